"""Reads a budget file, and the table of its regression."""

from pathlib import Path

import msgspec

from ...pipeline.metrology.budget import Budget, evaluate_budget
from ...pipeline.metrology.formula import symbol
from ...pipeline.metrology.inputs import RegressionModel, Statement
from ...pipeline.metrology.regression import columns_of
from ...schemas.config import Config
from ...schemas.problems import WimwatchError
from ...schemas.vehicles import Floats

EXAMPLES = Path(__file__).parent / "examples"


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise WimwatchError(f'there is no example "{name}". There are: {", ".join(example_names())}')
    return EXAMPLES / f"{name}.toml"


def budget_from_file(path: Path, config: Config, trials: int) -> Budget:
    try:
        statement = msgspec.toml.decode(path.read_text(encoding="utf-8-sig"), type=Statement)
        table = _read_table(statement.regression, path.parent, config) if statement.regression else None
        return evaluate_budget(statement, table, trials)
    except UnicodeDecodeError:
        raise WimwatchError(f"{path}: not UTF-8 text. A budget is a TOML file saved as UTF-8.") from None
    except (msgspec.DecodeError, WimwatchError) as error:
        raise WimwatchError(f"{path}: {str(error).replace('`$.', '`')}") from None


def _read_table(model: RegressionModel, folder: Path, config: Config) -> dict[str, Floats]:
    from ...pipeline.accuracy.pairs import numbers
    from ..cli.printing import note
    from ..reading.tables import read_frame

    if model.table is None:
        raise WimwatchError('the regression needs a table, such as table = "passes.csv"')
    frame, wanted = read_frame(str(folder / model.table), config, note), columns_of(model)
    return {name: numbers(frame, name) for name in frame.columns if symbol(str(name)) in wanted}
