"""Numbers as they are written: with either decimal mark, thousands marks and a unit."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ....schemas.vehicles import Bools, Floats
from ..block import is_filled, matches, pc

# What programs write for "no value".
NOTHING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "\\n", "<na>", "nat"}

_CELL = re.compile(r"([+-]?) ?([0-9.,][0-9.,' ]*?)([eE][+-]?[0-9]{1,3})? ?([^\W\d_][^\d]{0,11}|°[^\d]{1,3})?")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])(?:[0-9]{3}\2)*[0-9]{3})(?:(?!\2)([.,])([0-9]*))?")
_UNGROUPED = re.compile(r"(?=.?[0-9])([0-9]*)(?:([.,])([0-9]*))?")
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"
_DECIMAL_COMMA = r"^-?[0-9]+,([0-9]{1,2}|[0-9]{4,})$"
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST_NUMBER = 400


class Written(NamedTuple):
    """`value` takes `mark` to be the decimal mark. If that may as well mark thousands, the cell is `doubtful`."""

    value: float
    mark: str | None
    doubtful: bool
    unit: str

    def under(self, decimal: str) -> float:
        return float(round(self.value * 1000)) if self.doubtful and decimal != self.mark else self.value

    def telling_mark(self, fits: tuple[bool, bool]) -> str | None:
        """The decimal mark that this cell points to, given whether it is plausible as a fraction and as thousands."""
        if not self.doubtful or self.mark is None:
            return self.mark
        return {(True, False): self.mark, (False, True): _OTHER_MARK[self.mark]}.get(fits)


def parse_number(text: str) -> Written | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[²³¹½¼¾]", "?", text)).replace("−", "-").replace("’", "'")
    cell = _CELL.fullmatch(text.strip()) if len(text) < _LONGEST_NUMBER else None
    if not cell:
        return None
    sign, digits, exponent, unit = cell.groups("")
    if plain := _UNGROUPED.fullmatch(digits):
        whole, mark, fraction = plain.groups("")
        doubtful = not exponent and bool(_GROUPED.fullmatch(digits))
    elif grouped := _GROUPED.fullmatch(digits):
        whole, fraction, doubtful = grouped[1].replace(grouped[2], ""), grouped[4] or "", False
        mark = grouped[3] or _OTHER_MARK.get(grouped[2])
    else:
        return None
    value = float(f"{sign}{whole or 0}.{fraction}{exponent}")
    return Written(value, mark or None, doubtful, re.sub(r"[\s°/.]", "", unit.lower()) or unit)


def plain_numbers(cells: pa.Array) -> tuple[Floats, Bools]:
    """All that can be read at Arrow's speed, with NaN elsewhere, and which cells are left for `parse_number`."""
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return _floats(cells), np.zeros(len(cells), bool)
    cells = cells.cast(pa.string())
    try:
        # Arrow takes long over each failure, so a column in another form must show itself in its first cells.
        _floats(cells.slice(0, 64))
        values = _floats(cells)
    except pa.ArrowInvalid:
        values = _floats(pc.if_else(matches(cells, _PLAIN), cells, None))
        if np.isnan(values).sum() - cells.null_count > len(cells) // 20:
            trimmed = pc.ascii_trim_whitespace(cells)
            commas = matches(trimmed, _DECIMAL_COMMA) | (matches(trimmed, _PLAIN) & ~matches(trimmed, r"\.[0-9]{3}$"))
            values = np.where(
                commas, _floats(pc.replace_substring(pc.if_else(commas, trimmed, None), ",", ".")), values
            )
    return values, is_filled(cells) & ~np.isfinite(values)


def doubtful_points(cells: pa.Array, values: Floats) -> Bools:
    """Among plain numbers, those like 12.500."""
    doubtful = np.zeros(len(cells), bool)
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(pa.string())
    if pa.types.is_string(cells.type) and cells.null_count < len(cells) and cells.buffers()[2].size:
        ends = np.frombuffer(cells.buffers()[1], np.int32)[cells.offset + 1 : cells.offset + len(cells) + 1]
        rows = np.flatnonzero(np.frombuffer(cells.buffers()[2], np.uint8).take(ends - 4, mode="clip") == ord("."))
        rows = rows[np.abs(values[rows]) < 1000]
        if len(rows):
            doubtful[rows] = matches(cells.take(rows), r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$")
    return doubtful


def _floats(cells: pa.Array) -> Floats:
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
