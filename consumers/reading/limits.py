"""What the reader refuses to take on. `docs/inputs.md` states the same figures."""

MB = 1 << 20

# A line or a Kafka message. One vehicle of 20 axles over 32 strips is under 0.1 MB; a broker's default limit is 1 MB.
MAX_RECORD_BYTES = 4 * MB
# A longer line is rejected and passed over, but past this size the file is taken not to be a table at all.
MAX_LINE_BYTES = 32 * MB
# A JSON file that is not one record a line has to be parsed whole, at some ten times its size.
MAX_DOCUMENT_BYTES = 16 * MB
MAX_NESTING = 16
MAX_COLUMNS = 256

# Measurements shrink 5 to 30 times under gzip; one line repeated shrinks 250 to 1,000 times.
MAX_EXPANSION = 100
# Up to this size any expansion is harmless.
FREE_EXPANSION_BYTES = 16 * MB

# A workbook is held whole, as a full grid up to its last cell.
MAX_WORKBOOK_BYTES = 100 * MB
MAX_WORKBOOK_CELLS = 4_000_000
MAX_WORKBOOK_TEXT_BYTES = 500 * MB

MAX_NAME_CHARS = 100
MAX_PLATE_CHARS = 32
MAX_RAW_CHARS = 2000
MAX_LANE = 9999

# Twice what the heaviest permitted axle carries would break the strips; abnormal loads reach some hundred tonnes.
MAX_AXLE_KG = 100_000.0
MAX_GROSS_KG = 1_000_000.0
# Less than a moped and its rider: most likely tonnes under a header that says kg.
MIN_GROSS_KG = 100.0
MAX_SPACING_M = 50.0
MAX_SPEED_KMH = 400.0
TEMPERATURE_RANGE_C = (-70.0, 100.0)

# A clock that was never set says 1970. 1 January 1980:
EARLIEST_US = 315_532_800_000_000
MAX_YEARS_AHEAD = 10
