"""Calibrations as tables."""

from collections.abc import Sequence

from ...schemas.accuracy import Accuracy
from ...schemas.calibration import Calibration, Term
from ...schemas.times import to_datetime
from ..wording import UNDEFINED, local_time
from .accuracy import BRIEF_HEADER, brief_row
from .table import Table, figure

_TERMS: dict[Term, tuple[str, str]] = {
    "temperature": ("temperature − {c:g} °C", "%/K"),
    "temperature2": ("(temperature − {c:g} °C)²", "%/K²"),
    "temperature3": ("(temperature − {c:g} °C)³", "%/K³"),
    "speed": ("speed − {kmh:g} km/h", "%/(km/h)"),
    "speed2": ("(speed − {kmh:g} km/h)²", "%/(km/h)²"),
    "first_axle": ("first axle", "%"),
    "second_axle": ("second axle", "%"),
}


def coefficients_table(calibration: Calibration, title: str) -> Table:
    scale = calibration.scale
    rows = [["scale: raw loads are multiplied by it", f"{scale.value:.5f}", f"{scale.standard_uncertainty:.5f}", ""]]
    for term, coefficient in calibration.terms.items():
        name, unit = _TERMS[term]
        name = name.format(c=calibration.centre_c, kmh=calibration.centre_kmh)
        rows.append(
            [
                f"the strips' response to {name}",
                figure(100 * coefficient.value),
                figure(100 * coefficient.standard_uncertainty),
                unit,
            ]
        )
    notes = [f"It covers {conditions(calibration)}; a vehicle outside that is flagged."]
    return Table(title, ["term", "coefficient", "standard uncertainty", "unit"], rows, left=(0, 3), notes=notes)


def before_and_after_table(before: Accuracy, after: Accuracy) -> Table:
    rows = [brief_row("as they were weighed", before), brief_row("after, cross-validated", after)]
    return Table("Gross errors of these passes", ["", *BRIEF_HEADER], rows)


def versions_table(calibrations: Sequence[Calibration], title: str, timezone: str) -> Table:
    rows = [
        [
            str(one.version),
            local_time(to_datetime(one.from_us), timezone),
            f"{one.scale.value:.5f}",
            ", ".join(one.terms) or UNDEFINED,
            conditions(one),
            f"{one.matches} matches" if one.restores is None else f"version {one.restores}",
            one.by,
            one.why,
        ]
        for one in calibrations
    ]
    return Table(
        title,
        ["version", "in force from", "scale", "terms", "covers", "based on", "by", "why"],
        rows,
        left=(1, 3, 4, 5, 6, 7),
    )


def conditions(calibration: Calibration) -> str:
    ranges = ((calibration.temperature_range_c, "°C"), (calibration.speed_range_kmh, "km/h"))
    return " and ".join(f"{known[0]:g} to {known[1]:g} {unit}" for known, unit in ranges if known) or "any conditions"
