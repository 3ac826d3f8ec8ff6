"""How files and messages are to be read, where they do not say so themselves."""

import msgspec


class ReadingOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    columns: dict[str, str] = {}
