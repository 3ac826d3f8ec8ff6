"""`wimwatch precision`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....schemas.accuracy import Quantity
from ....schemas.problems import WimwatchError
from ..options import JsonOption
from ..samples import (
    PairsArgument,
    QuantityOption,
    Sample,
    Selection,
    chosen,
    number_option,
    selection_options,
    show,
    show_each,
)

if TYPE_CHECKING:
    import pandas as pd

    from ...tables.table import Table

app = typer.Typer()

_Output = tuple[dict[str, Any], list["Table"]]


@app.command()
@selection_options
def precision(
    table: PairsArgument = None,
    by: Annotated[str, typer.Option(metavar="GROUP", help="day, vehicle, lane, or a column of the table.")] = "day",
    quantity: QuantityOption = "gross",
    value: Annotated[str | None, typer.Option(metavar="COLUMN", help="Analyse this column, not errors.")] = None,
    reference: Annotated[
        float | None, typer.Option(parser=number_option, metavar="X", help="That column's true value.")
    ] = None,
    unit: Annotated[str, typer.Option(help="That column's unit.")] = "",
    as_json: JsonOption = False,
    *,
    selection: Selection,
) -> None:
    """Repeatability, reproducibility and trueness after ISO 5725."""
    if (value is None and (reference is not None or unit)) or (value is not None and table is None):
        raise typer.BadParameter("--value needs a table, and --reference and --unit need --value")
    if table is None:
        chosen(by, ("day", "vehicle", "lane"), "--by")
    if value is not None and table is not None:
        show(*_of_column(table, selection, value, by, reference, unit), as_json)
    elif table is None and by == "lane":
        show(*_across_lanes(selection.lanes(), quantity), as_json)
    else:
        samples = selection.samples(table)
        show_each(samples, [_of_errors(sample, by, quantity) for sample in samples], as_json)


def _output(name: str, values: Any, labels: Any, by: str, reference: float | None, unit: str | None) -> _Output:
    import msgspec

    from ....pipeline.metrology.precision import precision_of
    from ...tables.precision import precision_tables

    found = precision_of(values, labels, reference)
    return {"by": by, **msgspec.structs.asdict(found)}, precision_tables(
        found, f"Precision of {name}, by {by}", by, unit
    )


def _of_errors(sample: Sample, by: str, quantity: Quantity) -> _Output:
    from ....pipeline.accuracy.pairs import errors_of
    from ...tables.table import QUANTITY_NAMES

    rows = sample.rows(quantity)
    return _output(
        f"{QUANTITY_NAMES[quantity]} at {sample.name}", errors_of(rows), _labels(sample, rows, by), by, 0.0, None
    )


def _across_lanes(samples: list[Sample], quantity: Quantity) -> _Output:
    import numpy as np

    from ....pipeline.accuracy.pairs import errors_of
    from ...tables.table import QUANTITY_NAMES

    errors = [errors_of(sample.rows(quantity)) for sample in samples]
    labels = np.repeat([sample.name for sample in samples], list(map(len, errors)))
    return _output(QUANTITY_NAMES[quantity], np.concatenate(errors), labels, "lane", 0.0, None)


def _of_column(path: str, selection: Selection, column: str, by: str, reference: float | None, unit: str) -> _Output:
    import numpy as np

    from ....pipeline.accuracy.pairs import numbers
    from ...reading.tables import read_frame
    from ..printing import note

    config = selection.settings()
    frame = selection.narrow(read_frame(path, config, note), path)
    if column not in frame:
        raise WimwatchError(f'{path}: there is no column "{column}". Give --value one of: {_names(frame)}')
    values = numbers(frame, column)
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        raise WimwatchError(f'{path}, data row {bad[0] + 1}, column "{column}": not a number. Mend or remove the row.')
    labels = _labels(Sample(path, frame, config, config.station(selection.station or "")), frame, by)
    return _output(f"{column} in {path}", values, labels, by, reference, unit)


def _labels(sample: Sample, rows: "pd.DataFrame", by: str) -> Any:
    import numpy as np

    if by == "day" and by not in rows and "time" in rows:
        if (days := sample.days(rows)) is None:
            raise WimwatchError(f"{sample.name}: a row has no time that can be read. Mend it, or use another --by.")
        return days
    column = "reference_id" if by == "vehicle" and by not in rows else by
    if column not in rows:
        raise WimwatchError(f'{sample.name}: nothing says the "{by}" of a row. Give --by one of: {_names(rows)}')
    labels = rows[column].astype("string").fillna("")
    if len(empty := np.flatnonzero(labels == "")):
        raise WimwatchError(f'{sample.name}: column "{column}" is empty in {len(empty)} of its rows. Fill it in.')
    if by == "lane" and "station" in rows:
        labels = rows["station"].astype("string").fillna("") + " lane " + labels
    return labels.to_numpy()


def _names(frame: "pd.DataFrame") -> str:
    return ", ".join(map(str, frame.columns))
