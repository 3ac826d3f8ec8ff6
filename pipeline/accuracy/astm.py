"""The exceedance rule of ASTM E1318, as Burnos, Gajda and Sroka (2018) describe it in section 2."""

import msgspec
import numpy as np

from ...schemas.accuracy import Quantity
from ...schemas.criteria import ToleranceTable
from ...schemas.vehicles import Floats
from .summary import spread_of

# At most one error in this many may lie beyond the tolerance. A smaller sample cannot show so low a share.
ONE_IN = 20


class AstmType(msgspec.Struct, frozen=True):
    name: str
    tolerance: float
    exceedance: float | None
    met: bool | None


def astm_types(errors: Floats, quantity: Quantity, table: ToleranceTable) -> tuple[AstmType, ...]:
    """For each type, the share of errors beyond its tolerance and whether that is 5% or less."""
    n = len(errors)
    decidable = n >= ONE_IN and spread_of(errors) is not None
    types = []
    for row in table.classes:
        beyond = int((np.abs(errors) > row.of(quantity)).sum())
        met = beyond * ONE_IN <= n if decidable else None
        types.append(AstmType(row.name, row.of(quantity), beyond / n if n else None, met))
    return tuple(types)
