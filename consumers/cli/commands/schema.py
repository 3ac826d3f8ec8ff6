"""`wimwatch schema`"""

from enum import StrEnum
from typing import Annotated

import typer

app = typer.Typer()


class Message(StrEnum):
    events = "events"
    records = "records"
    references = "references"
    vehicles = "vehicles"
    alerts = "alerts"
    rejects = "rejects"


@app.command()
def schema(message: Annotated[Message, typer.Argument(help="Which topic's messages.")]) -> None:
    """Print the JSON Schema of a Kafka message."""
    from ....schemas.messages import json_schema
    from ..printing import print_json

    print_json(json_schema(message.value))
