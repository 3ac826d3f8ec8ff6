"""The report on a table of test runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...pipeline.accuracy.assessment import assess_errors
from ...pipeline.accuracy.cost323 import overall_class
from ...pipeline.accuracy.pairs import errors_of, errors_present, numbers, rows_of, times_of
from ...pipeline.accuracy.standards import Standards, side_by_side
from ...pipeline.drift.standing import required_tolerances
from ...pipeline.metrology.budget import Budget
from ...pipeline.metrology.enforcement import margin_of
from ...pipeline.metrology.lane_budget import stated_scale_uncertainty, tolerance_under_test, weighing_budget
from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.config import Config, Station
from ...schemas.inputs import Reject
from ...schemas.results import Enforcement
from ...schemas.vehicles import Floats
from ..charts.errors import Errors
from ..charts.gallery import error_charts
from ..charts.timeline import timeline_chart
from ..results.cautions import accuracy_cautions
from ..tables.table import QUANTITY_NAMES, Table
from ..wording import percent
from .blocks import Block, Charts, Document, Part, Points, Section, Signature, Text, Tile
from .details import GLOSSARY, evidence_sections, full_table
from .headline import counted, figure_tiles, verdict_of
from .lane_tables import by_name, criteria_table
from .omissions import MOST_ROWS
from .settings import requirements, settings_table
from .writing import write_report


@dataclass(frozen=True)
class Terms:
    """`rejects` are the rows that could not be read, or None if that is not known. `tables` are added to the report."""

    station: Station
    initial: bool = False
    content: float = 0.95
    confidence: float = 0.95
    rejects: Sequence[Reject] | None = None
    tables: Sequence[Table] = ()


def write_assessment(
    frame: pd.DataFrame, source_name: str, conditions: str, config: Config, out: Path, terms: Terms | None = None
) -> None:
    """`frame` holds pairs as `read_pairs` gives them. The format follows from the ending of `out`."""
    write_report(Path(out), _Assessment(frame, source_name, conditions, config, terms or Terms(Station(""))))


class _Assessment:
    def __init__(self, frame: pd.DataFrame, source: str, conditions: str, config: Config, terms: Terms) -> None:
        self.frame, self.source, self.conditions, self.config, self.terms = frame, source, conditions, config, terms
        self.timezone, criteria = config.reading.timezone or terms.station.timezone, config.criteria
        errors, levels = errors_present(frame), {"content": terms.content, "confidence": terms.confidence}
        self.accuracy: dict[Quantity, Accuracy] = {
            name: assess_errors(some, name, conditions, criteria, **levels) for name, some in errors.items()
        }
        self.standards: dict[Quantity, Standards] = {
            name: side_by_side(some, name, conditions, criteria, initial=terms.initial, accuracy=self.accuracy[name])
            for name, some in errors.items()
        }
        self.gross = self.accuracy.get("gross") or assess_errors(np.empty(0), "gross", conditions, criteria)
        self.enforcement, self.budget = self._enforcement(errors), self._budget(rows_of(frame, "gross"))

    def figures(self) -> dict[str, Any]:
        rejects = self.terms.rejects
        return {
            "source": self.source,
            "version": version("wimwatch"),
            "enforcement": self.enforcement,
            "class": self.enforcement.accuracy_class,
            "accuracy": self.accuracy,
            "standards": self.standards,
            "budget": self.budget,
            "left_out": rejects and [{"position": one.position, "reason": one.reason} for one in rejects],
            "configuration": self.config,
        }

    def document(self) -> Document:
        ours, criteria, terms = version("wimwatch"), self.config.criteria, self.terms
        settings = {
            "table": self.source,
            "fingerprint of its pairs": sha256(self._columns(self.frame, "wim_kg", "reference_kg")).hexdigest()[:16],
            **requirements(terms.station, self.conditions),
        }
        details = [
            Section("Accuracy in full", [full_table(self.accuracy, criteria, "", terms.initial), *terms.tables]),
            *self._plots(),
            *evidence_sections(self.standards, self.budget, criteria),
            Section("Exclusions", self._exclusions()),
            Section("What produced this report", [settings_table(ours, self.config, settings)]),
        ]
        stage = "at initial verification" if terms.initial else "in service"
        subtitle = f"{counted(len(self.frame), 'pair')} of weighed and static loads, classed {stage}"
        part = Part(f"Test runs in {Path(self.source).name}", subtitle, self._summary(), details)
        return Document("Weigh-in-motion accuracy assessment", ours, [part])

    @property
    def _biased(self) -> bool:
        return (
            self.gross.n >= self.terms.station.min_matches
            and abs(self.gross.mean or 0) > self.config.alerts.smallest_bias
        )

    def _enforcement(self, errors: Mapping[Quantity, Floats]) -> Enforcement:
        """By the rules that hold for a lane, whatever content and confidence the tables are asked for."""
        station, criteria, n = self.terms.station, self.config.criteria, self.gross.n
        margin, reasons = margin_of(errors.get("gross", np.empty(0)), station.min_matches).margin, []
        if n < station.min_matches:
            reasons.append(f"A margin needs {station.min_matches} gross weights, and the table has {n}.")
        elif margin is None:
            reasons.append("All gross errors are the same, so their spread is not known.")
        if self._biased:
            bias, allowed = percent(self.gross.mean, signed=True), percent(self.config.alerts.smallest_bias)
            reasons.append(f"The bias of {bias} is beyond the {allowed} from which a bias alert can bar a lane.")
        if required := required_tolerances(station, criteria):
            reach: dict[Quantity, float | None] = {
                name: assess_errors(some).extended.delta_max for name, some in errors.items()
            }
            reasons += [
                f"The extended interval of {QUANTITY_NAMES[name]} reaches {percent(size)}, against "
                f"{percent(required.of(name))} in the required class {required.name}."
                for name, size in reach.items()
                if size and size > required.of(name) and not (name == "axle" and "single" in reach)
            ]
        summary = f"These runs support enforcement, with a margin of {percent(margin)} on gross weight."
        summary = "These runs do not support enforcement." if reasons else summary
        accuracy_class = overall_class(self.accuracy, criteria.cost323, self.terms.initial)
        return Enforcement(not reasons, margin, accuracy_class, summary, reasons)

    def _budget(self, gross: pd.DataFrame) -> Budget | None:
        times, tolerance = times_of(gross), tolerance_under_test(self.terms.station, self.config.criteria)
        days = None if times is None else times.tz_convert(self.timezone).strftime("%Y-%m-%d").to_numpy()
        scale = stated_scale_uncertainty(*self._columns(gross, "uncertainty_kg", "reference_kg"))
        return weighing_budget(errors_of(gross), days, tolerance, scale)

    def _summary(self) -> list[Section]:
        cautions = accuracy_cautions(self.accuracy, self.enforcement)
        if rejects := self.terms.rejects:
            cautions.append(f"Rows that could not be read, and are not in the figures: {len(rejects):,}.")
        tiles = figure_tiles(self.enforcement, self.gross, Tile("Passes", f"{self.gross.n:,}", "with a gross weight"))
        table = criteria_table("", by_name(self.accuracy))
        if self.terms.initial:
            table = Table("", [*table.header[:-1], "class in service"], table.rows, notes=table.notes)
        return [
            Section("", [verdict_of(self.enforcement, cautions), tiles]),
            Section("Accuracy", [table, GLOSSARY, *self._other_content()]),
            Section("What to do", [Points(self._actions())]),
            Section("", [Signature()]),
        ]

    def _other_content(self) -> list[Block]:
        words = f"As asked, the intervals here hold {percent(self.terms.content)} of errors. The margin stays at 95%."
        return [Text(words)] if self.terms.content != 0.95 else []

    def _actions(self) -> list[str]:
        gross, missing = self.gross, self.terms.station.min_matches - self.gross.n
        biased = self._biased
        wanted = {
            f"Add {counted(missing, 'more pass', 'more passes')} with a gross weight.": missing > 0,
            "Calibrate the station, then test it again with new runs.": biased,
            "Have the strips and the pavement inspected.": missing <= 0 and not (self.enforcement.usable or biased),
            "Look in the plots for why the errors are not normal.": gross.normality.normal is False,
            "Mend the rows that could not be read, and assess again.": bool(self.terms.rejects),
        }
        general = "Test again when speeds, loads or temperatures differ from those of these runs."
        return [*(words for words, due in wanted.items() if due), general]

    def _plots(self) -> list[Section]:
        """Of gross weight or, where the table has none, of its first quantity."""
        quantity, accuracy = next(iter(self.accuracy.items()))
        rows = rows_of(self.frame, quantity)
        times, conditions = times_of(rows), self._columns(rows, "reference_kg", "speed_kmh", "temperature_c")
        time_us = None if times is None else times.tz_convert(None).to_numpy("datetime64[us]").astype(np.int64)
        errors = Errors(errors_of(rows), conditions[0], conditions[1], conditions[2], time_us)
        charts = error_charts(errors, accuracy, timeline_chart(errors, self.timezone))
        return [Section(f"Plots of {QUANTITY_NAMES[quantity]}", [Charts(charts)])] if charts else []

    def _exclusions(self) -> list[Block]:
        rejects, kept = self.terms.rejects, Text("No error is left out because it is large.")
        if not rejects:
            return [kept] if rejects is None else [Text("Every row of the table was read."), kept]
        rows = [[str(one.position), one.reason] for one in rejects[:MOST_ROWS]]
        notes = [f"These are the first {len(rows)} of {len(rejects):,}."] * (len(rejects) > len(rows))
        return [kept, Table("Rows that could not be read", ["line", "reason"], rows, (0, 1), notes)]

    @staticmethod
    def _columns(rows: pd.DataFrame, *names: str) -> Any:
        """A row of numbers for each name, all NaN where the table has no such column."""
        return np.array([numbers(rows, name) if name in rows else np.full(len(rows), np.nan) for name in names])
