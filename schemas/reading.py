"""How files and messages are to be read, where they do not say so themselves."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import msgspec
from msgspec import Meta


class ReadingOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """`columns` maps a vendor's name to ours, with the unit that its values are in: `"W1" = "axle1_lb"`."""

    columns: dict[str, str] = {}
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Meta(pattern=r"^[\t -!#-~]\Z")] | None = None
    sheet: str | None = None
    weight_unit: Literal["kg", "t", "kN", "lb", "kip"] | None = None
    length_unit: Literal["m", "cm", "mm", "ft", "in"] | None = None
    timezone: str | None = None
    default_station: str | None = None
    window_minutes: Annotated[float, Meta(gt=0, le=10_080)] = 30.0

    def __post_init__(self) -> None:
        try:
            b"a".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise ValueError(f'encoding "{self.encoding}" is not known: use a name such as "cp1250"') from None
        try:
            if self.timezone is not None:
                ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'timezone "{self.timezone}" is not known: use a name such as "Europe/Warsaw"') from None
