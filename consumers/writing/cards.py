"""Exported vehicles as FHWA weight records."""

from typing import Any
from zoneinfo import ZoneInfo

from ...schemas.config import Config
from ..reading.fhwa import format_card
from .files import Tables


def write_cards(config: Config, file: Any, tables: Tables) -> None:
    """A card has no place for flags, so a flagged weighing would pass for a valid one: those are left out."""
    for table in tables:
        for row in table.to_pylist():
            if not row["flags"]:
                local_time = row["time"].astimezone(ZoneInfo(config.station(row["station"]).timezone))
                axles_kg = [row[f"axle{number}_kg"] for number in range(1, row["axles"] + 1)]
                spacings_m = [row[f"spacing{number}_m"] or 0.0 for number in range(1, row["axles"])]
                card = format_card(row["station"], row["lane"], local_time, row["gross_kg"], axles_kg, spacings_m)
                file.write(f"{card}\n".encode())
