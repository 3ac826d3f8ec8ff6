"""Where the statistical commands get their errors, a user's table or the store's lanes, and how they show results."""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...schemas.accuracy import Quantity
from ...schemas.problems import WimwatchError
from .options import DEFAULT_STORE, ConfigOption, LaneOption, StationOption, StoreOption
from .reading_options import Reading, reading_options, with_reading

if TYPE_CHECKING:
    import pandas as pd

    from ...schemas.config import Config, Station
    from ..results.lanes import LaneData
    from ..tables.table import Table


def ratio_option(text: str) -> float:
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not 0 < value < 1:
        raise typer.BadParameter(f'"{text}" is not between 0 and 1. Write five per cent as 0.05 or 5%.')
    return value


def number_option(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise typer.BadParameter(f'"{text}" is not a number. Use a decimal point.')
    return value


def positive_option(text: str) -> float:
    if (value := number_option(text)) <= 0:
        raise typer.BadParameter("it must be above 0")
    return value


def quantity_option(text: str) -> str:
    from ...schemas.accuracy import QUANTITIES

    return chosen(text, QUANTITIES)


def chosen(text: str, choices: Sequence[str], flag: str | None = None) -> str:
    if text not in choices:
        raise typer.BadParameter(f'"{text}" is not one of {", ".join(choices)}', param_hint=flag)
    return text


PairsArgument = Annotated[
    str | None, typer.Argument(metavar="PAIRS", help="A table with wim_kg and reference_kg. Without it, the store.")
]
QuantityOption = Annotated[
    Any, typer.Option(parser=quantity_option, metavar="Q", help="gross, axle, single, group or axle_of_group.")
]
ScaleOption = Annotated[
    float | None,
    typer.Option(parser=ratio_option, metavar="RATIO", help="The static scale's standard uncertainty, such as 0.2%."),
]


@dataclass(frozen=True)
class Sample:
    """Pairs of weighed and static loads. Those of a lane are its valid passes since the last calibration."""

    name: str
    pairs: "pd.DataFrame"
    config: "Config"
    station: "Station"
    lane: "LaneData | None" = None

    @property
    def timezone(self) -> str:
        return self.station.timezone if self.lane else self.config.reading.timezone or self.station.timezone

    def days(self, pairs: "pd.DataFrame") -> Any:
        """The local day of each of some of its pairs, or None unless every one has a time."""
        from ...pipeline.accuracy.pairs import times_of

        times = times_of(pairs)
        return None if times is None else times.tz_convert(self.timezone).strftime("%Y-%m-%d").to_numpy()

    def scale_uncertainty(self) -> float | None:
        """The static scale's relative standard uncertainty, as the references or a column `uncertainty_kg` state it."""
        from ...pipeline.accuracy.pairs import numbers, rows_of
        from ...pipeline.metrology.lane_budget import stated_scale_uncertainty

        if self.lane:
            return stated_scale_uncertainty(self.lane.current.reference_u_kg, self.lane.current.reference_kg)
        if "uncertainty_kg" not in self.pairs:
            return None
        gross = rows_of(self.pairs, "gross")
        return stated_scale_uncertainty(numbers(gross, "uncertainty_kg"), numbers(gross, "reference_kg"))

    def rows(self, quantity: Quantity) -> "pd.DataFrame":
        from ...pipeline.accuracy.pairs import rows_of

        return rows_of(self.pairs, quantity)


@dataclass(frozen=True)
class Selection:
    """The options that say where the pairs are."""

    reading: Reading
    store: StoreOption = DEFAULT_STORE
    station: StationOption = None
    lane: LaneOption = None
    config: ConfigOption = None

    def settings(self) -> "Config":
        from ..configuration import read_config

        return with_reading(read_config(self.config), self.reading)

    def samples(self, path: str | None) -> list[Sample]:
        return self.lanes() if path is None else [self.table(path)]

    def table(self, path: str) -> Sample:
        from ..reading.tables import read_pairs
        from .printing import note

        config = self.settings()
        pairs = read_pairs(path, config)
        for text in (*pairs.notes, *(f"{path}, line {row.position}: left out: {row.reason}" for row in pairs.rejects)):
            note(text)
        only = config.stations[0].id if len(config.stations) == 1 else ""
        return Sample(path, self.narrow(pairs.frame, path), config, config.station(self.station or only))

    def narrow(self, frame: "pd.DataFrame", path: str) -> "pd.DataFrame":
        """A table may hold several lanes, as the `matches` export does."""
        from .printing import note

        if self.lane is not None and "lane" not in frame:
            raise typer.BadParameter(f'{path} has no column "lane"', param_hint="--lane")
        for column, wanted in (("station", self.station), ("lane", self.lane)):
            if column not in frame:
                continue
            names = frame[column].astype("string").fillna("")
            if wanted is not None:
                frame = frame.loc[names == str(wanted)]
                if frame.empty:
                    raise WimwatchError(f'{path}: no row has the {column} "{wanted}". Check --{column}.')
            elif (count := len(names.unique())) > 1:
                note(f"{path}: rows of {count} {column}s are taken together. Pick one with --{column}.")
        return frame

    def lanes(self) -> list[Sample]:
        if self.store == DEFAULT_STORE and not Path(self.store).exists():
            raise typer.BadParameter("name a file, or a store with --store")
        from ...pipeline.accuracy.pairs import pairs_of
        from ..results.lanes import read_lanes

        samples = []
        for lane in read_lanes(self.store, self.station, self.lane):
            config = self.settings() if self.config else lane.config
            pairs = pairs_of(lane.current, config.criteria.group_spacing_m)
            name = f"{lane.station.id} lane {lane.lane}"
            samples.append(Sample(name, pairs, config, config.station(lane.station.id), lane))
        if not samples:
            raise WimwatchError('the store has no such lane. "wimwatch status" lists those that it has.')
        return samples


def selection_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options of `Selection`, which it gets as its parameter `selection`."""
    shared = inspect.signature(Selection).parameters

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        selection = Selection(**{name: arguments.pop(name) for name in shared})
        command(**arguments, selection=selection)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "selection"]
    added = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in shared.values()]
    with_options.__dict__["__signature__"] = inspect.Signature(own + added)
    return reading_options(with_options)


def show(result: object, tables: Iterable["Table"], as_json: bool) -> None:
    from .printing import print_json, print_table

    if as_json:
        print_json(result)
        return
    for table in tables:
        print_table(table.title, table.header, table.rows, table.left)
        if table.notes:
            print(*table.notes, "", sep="\n")


def show_each(samples: list[Sample], outputs: Sequence[tuple[dict[str, Any], list["Table"]]], as_json: bool) -> None:
    """A table's result stands alone in the JSON; those of the store are listed under `lanes`."""
    lanes = [
        {"station": sample.station.id, "lane": sample.lane.lane, **result}
        for sample, (result, _) in zip(samples, outputs, strict=True)
        if sample.lane
    ]
    show({"lanes": lanes} if lanes else outputs[0][0], (table for _, tables in outputs for table in tables), as_json)
