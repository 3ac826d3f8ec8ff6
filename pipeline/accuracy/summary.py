"""Count, mean and standard deviation: all that the normal-theory figures need."""

from dataclasses import dataclass

from ...schemas.vehicles import Floats

# Errors that differ by less than this ratio are the same but for rounding: it is a milligram in a thousand tonnes.
IDENTICAL = 1e-12


@dataclass(frozen=True)
class Summary:
    n: int
    mean: float
    sd: float


def summarise(values: Floats) -> Summary:
    """Of two values or more. The divisor is n - 1; two passes keep the digits of values far from zero."""
    return Summary(len(values), float(values.mean()), float(values.std(ddof=1)))


def spread_of(errors: Floats) -> Summary | None:
    """The summary, where the errors show a spread.

    Identical errors show none: the display is too coarse, or a column was copied. Taking their σ of 0 at its word
    would give an interval of no width and the best class.
    """
    if len(errors) < 2 or errors.max() - errors.min() < IDENTICAL:
        return None
    return summarise(errors)
