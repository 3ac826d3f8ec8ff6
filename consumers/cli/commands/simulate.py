"""`wimwatch simulate`: a station with known truth."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..options import ConfigOption, KafkaOption

app = typer.Typer()


class Strips(StrEnum):
    quartz = "quartz"
    polymer = "polymer"


class Format(StrEnum):
    parquet = "parquet"
    csv = "csv"
    jsonl = "jsonl"


_FAULT_HELP = (
    "KIND:DAY[:SIZE[:STRIP]], such as gain:2:0.05 or dead:1:0:7. KIND is gain, ramp, dead, stuck or noisy. Repeatable."
)


@app.command()
def simulate(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write events, references.csv and truth.csv here. Default: simulated."),
    ] = None,
    kafka: KafkaOption = None,
    live: Annotated[
        bool, typer.Option("--live", help="With --kafka: send the days up to now, then go on in real time.")
    ] = False,
    events_format: Annotated[Format, typer.Option("--format", help="Of the events file.")] = Format.parquet,
    traffic: Annotated[
        str | None, typer.Option(metavar="FILE", help="Drive these recorded vehicles over the strips, with new times.")
    ] = None,
    days: Annotated[int, typer.Option(min=1, max=3660)] = 3,
    vehicles_per_day: Annotated[int, typer.Option(min=1, max=30_000)] = 3000,
    references_per_day: Annotated[int, typer.Option(min=0)] = 40,
    strips: Strips = Strips.quartz,
    fault: Annotated[list[str] | None, typer.Option(metavar="SPEC", help=_FAULT_HELP)] = None,
    station: Annotated[str, typer.Option(help="Its strips lie where --config says.")] = "S1",
    lane: Annotated[int, typer.Option(min=1, max=99)] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Fixes the road, the strips and the traffic.")] = 1,
    config: ConfigOption = None,
) -> None:
    """Write or publish the events and references of a simulated station."""
    if live and (out or not kafka or traffic):
        context.fail("--live goes with --kafka, and not with --out or --traffic.")

    from ....pipeline.simulation import scenario as scenarios
    from ...configuration import read_config
    from ...simulating import write_days
    from ..simulation import days_of, parse_fault, publish_days

    settings = read_config(config)
    positions_m = settings.station(station).sensor_positions_m
    scenario = scenarios.Scenario(
        seed=seed,
        station=station,
        lane=lane,
        days=days,
        mix=scenarios.Mix(vehicles_per_day=vehicles_per_day),
        positions_m=positions_m,
        strips=scenarios.QUARTZ if strips is Strips.quartz else scenarios.POLYMER,
        references_per_day=references_per_day,
        faults=tuple(parse_fault(text, len(positions_m)) for text in fault or []),
    )
    if kafka and not out:
        print(f"Published {publish_days(scenario, traffic, kafka, settings, live):,} simulated messages to {kafka}.")
        return
    folder = out or Path("simulated")
    events, references, vehicles = write_days(days_of(scenario, traffic, settings), folder, events_format.value)
    print(f"Wrote {events:,} simulated events of {vehicles:,} vehicles, and {references:,} references. To weigh them:")
    print(
        f"  wimwatch run --events {folder / f'events.{events_format}'} --references {folder / 'references.csv'}"
        + f" --config {config}" * bool(config)
    )
