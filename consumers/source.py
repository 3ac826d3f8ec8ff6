"""What the run loop asks of a source. Files and Kafka both answer it."""

from dataclasses import dataclass, field
from typing import Protocol

from ..schemas.inputs import Batch


@dataclass(frozen=True)
class Advance:
    """Moves a stored position, provided that it still is `before`. None is a position that was never stored."""

    key: str
    before: int | None
    after: int


@dataclass(frozen=True)
class Delivery:
    """What is committed in one transaction.

    `caught_up` says that nothing more is waiting, so that quiet lanes really are quiet. `lost` counts messages that
    were gone before they could be read.
    """

    batches: list[Batch] = field(default_factory=list)
    advances: list[Advance] = field(default_factory=list)
    caught_up: bool = False
    lost: int = 0


class Source(Protocol):
    def poll(self) -> Delivery | None:
        """The next delivery, or None at the end. A live source answers within half a second, if need be empty."""
        ...

    def committed(self, delivery: Delivery) -> None:
        """The delivery is in the store."""
        ...

    def rewind(self) -> None:
        """The last delivery was refused: carry on from the positions in the store."""
        ...
