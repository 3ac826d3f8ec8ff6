"""Options that say how to read a file. Each overrides the key of the same name under `[reading]`.

A command that is decorated with `@reading_options` gains all of them, and gets them in its parameter `reading`:

    @app.command()
    @reading_options
    def assess(path: str, config: ConfigOption = None, *, reading: Reading) -> None:
        settings = with_reading(read_config(config), reading)
"""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ...schemas.config import Config

Reading = dict[str, Any]

_OPTIONS: dict[str, tuple[Any, str, str, str]] = {
    "decimal": (str, "--decimal", ".|,", "The decimal mark."),
    "date_order": (str, "--date-order", "dmy|mdy|ymd", "How to read a date such as 03/06/2026."),
    "encoding": (str, "--encoding", "NAME", "The code page, such as cp1250."),
    "delimiter": (str, "--delimiter", "CHAR", "What stands between columns."),
    "sheet": (str, "--sheet", "NAME", "The sheet of a workbook, by name or number."),
    "weight_unit": (str, "--weight-unit", "kg|t|kN|lb|kip", "The unit of weights that state none."),
    "length_unit": (str, "--length-unit", "m|cm|mm|ft|in", "The unit of spacings that state none."),
    "timezone": (str, "--timezone", "ZONE", "The zone of times without an offset, if not the station's."),
    "default_station": (str, "--default-station", "NAME", "The station of rows that name none."),
    "window_minutes": (float, "--window-minutes", "N", "Minutes either side of a single weighing time (30)."),
    "columns": (list[str], "--column", "THEIRS=OURS", "What a column holds, such as W1=axle1_lb. Repeatable."),
}
_SPELLED_OUT = {"decimal": {"point": ".", "dot": ".", "comma": ","}, "delimiter": {"tab": "\t", "\\t": "\t"}}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _OPTIONS}
        command(**arguments, reading={name: value for name, value in given.items() if value not in (None, [])})

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "reading"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text)],
        )
        for name, (kind, flag, metavar, text) in _OPTIONS.items()
    ]
    with_options.__dict__["__signature__"] = inspect.Signature(own + added)
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return with_options


def with_reading(config: "Config", reading: Reading) -> "Config":
    """The configuration with the command line's options laid over it."""
    import msgspec

    from ...schemas.reading import ReadingOptions

    options = config.reading
    for name, value in reading.items():
        if name == "columns":
            if not all("=" in pair for pair in value):
                raise typer.BadParameter("write THEIRS=OURS, such as W1=axle1_lb", param_hint="--column")
            value = options.columns | dict(pair.rsplit("=", 1) for pair in value)
        elif name in _SPELLED_OUT:
            value = _SPELLED_OUT[name].get(value, value)
        try:
            options = msgspec.convert(msgspec.structs.asdict(options) | {name: value}, ReadingOptions)
        except msgspec.ValidationError as error:
            _, flag, metavar, _ = _OPTIONS[name]
            cause = str(error) if name in ("encoding", "timezone") else f'"{value}" is not a valid {metavar}'
            raise typer.BadParameter(cause, param_hint=flag) from None
    return msgspec.convert(
        {field.encode_name: getattr(config, field.name) for field in msgspec.structs.fields(config)}
        | {"reading": options},
        type(config),
    )
