import msgspec


class StripState(msgspec.Struct, frozen=True):
    sensor: int
    health: str
    gain: float | None
    noise: float | None
