"""Reads clean files."""

import glob
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ...schemas.config import Config
from ...schemas.inputs import EVENTS, RECORDS, Batch, Kind, Reference
from ...schemas.problems import WimwatchError


def expand(argument: str) -> list[str]:
    path = Path(argument)
    if argument == "-" or path.is_file():
        return [argument]
    found = sorted(map(str, path.iterdir()) if path.is_dir() else glob.glob(argument))
    if not found:
        raise WimwatchError(f"{argument}: no such file")
    return found


def load(path: str) -> pd.DataFrame:
    text = dict.fromkeys(["station", "plate", "reference_id", "vehicle"], str)
    if ".parquet" in path:
        return pd.read_parquet(path)
    if ".json" in path:
        return pd.read_json(path, lines=True, dtype=text, convert_dates=False, precise_float=True)
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""], float_precision="round_trip")


def to_batch(frame: pd.DataFrame, kind: Kind, source: str) -> Batch:
    def series(pattern: str) -> list[list[float]]:
        cells = frame[[name for name in frame if re.fullmatch(pattern, name)]].to_numpy(float)
        return [row[~np.isnan(row)].tolist() for row in cells]

    for name in {"time", "valid_from", "valid_to"} & set(frame):
        frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601").dt.as_unit("us")
    if kind == "references":
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
        return Batch(
            source,
            kind,
            references=[
                Reference(
                    valid_from_us=row["valid_from"].value // 1000,
                    valid_to_us=row["valid_to"].value // 1000,
                    passes=row.get("passes") or "one",
                    axles_kg=tuple(axles),
                    spacings_m=tuple(spacings),
                    gross_kg=float(row["gross_kg"]),
                    **{key: row.get(key) for key in ("reference_id", "plate", "station", "lane", "uncertainty_kg")},
                )
                for row, axles, spacings in zip(rows, series(r"axle\d+_kg"), series(r"spacing\d+_m"), strict=True)
            ],
        )
    if "lane" not in frame:
        frame["lane"] = 1
    if kind == "records":
        frame["axles_kg"], frame["spacings_m"] = series(r"axle\d+_kg"), series(r"spacing\d+_m")
        if "gross_kg" not in frame:
            frame["gross_kg"] = frame["axles_kg"].map(sum)
    schema = EVENTS if kind == "events" else RECORDS
    columns = [
        pa.array(frame[field.name]).cast(pa.string() if field.name == "station" else field.type).cast(field.type)
        if field.name in frame and frame[field.name].notna().any()
        else pa.nulls(len(frame), field.type)
        for field in schema
    ]
    return Batch(source, kind, pa.Table.from_arrays(columns, schema=schema))


def read_file(
    path: str,
    kind: Kind,
    config: Config,
    note: Callable[[str], None],
    batch_rows: int = 500_000,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Batch]:
    frame = load(path)
    frame["position"] = np.arange(len(frame)) + (2 if ".csv" in path else 1)
    for start in range(0, len(frame), batch_rows):
        yield to_batch(frame.iloc[start : start + batch_rows].copy(), kind, path)
