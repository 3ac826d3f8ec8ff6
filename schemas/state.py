"""What the pipeline carries from one batch of a lane to the next. It is stored as MessagePack.

The binary fields are arrays whose layouts are in `pipeline/assembly/layout.py` and `pipeline/fusion/model.py`.
Empty ones stand for a lane that has seen nothing yet.
"""

import msgspec


class AssemblyState(msgspec.Struct, frozen=True):
    """The events that wait for a decision, and the `texts` that their plates and sources index."""

    events: bytes = b""
    texts: list[str] = []
    runs: bytes = b""
    arrivals: int = 0
    frontier_us: int = 0


class FusionState(msgspec.Struct, frozen=True):
    lane: bytes = b""
    strips: bytes = b""


class LaneState(msgspec.Struct, frozen=True):
    assembly: AssemblyState = AssemblyState()
    fusion: FusionState = FusionState()
