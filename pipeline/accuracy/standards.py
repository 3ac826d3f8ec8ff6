"""The criteria that Burnos, Gajda and Sroka (2018) review and propose, side by side on the same errors."""

import msgspec

from ...schemas.accuracy import Accuracy, Quantity
from ...schemas.criteria import DEFAULT_CRITERIA, Criteria
from ...schemas.vehicles import Floats
from .assessment import assess_errors
from .astm import AstmType, astm_types
from .cost323 import MIN_ERRORS
from .slavik import Resampled, resample
from .summary import spread_of

NO_TYPE = "none"


class Criterion(msgspec.Struct, frozen=True):
    """`figure` is the error that the criterion ascribes to the station, and `grade` the class or type that it gives.

    `checked` says whether the table behind the grade was checked against its source.
    """

    name: str
    figure: float | None
    grade: str | None
    counts_bias: bool
    assumes_normal: bool
    checked: bool


class Standards(msgspec.Struct, frozen=True):
    criteria: tuple[Criterion, ...]
    astm: tuple[AstmType, ...]
    slavik: Resampled
    note: str | None


def side_by_side(
    errors: Floats,
    quantity: Quantity = "gross",
    conditions: str = "R2/I",
    criteria: Criteria = DEFAULT_CRITERIA,
    *,
    initial: bool = False,
    accuracy: Accuracy | None = None,
) -> Standards:
    """Criteria without classes of their own are graded on the COST 323 table, so that the grades compare.

    `initial` asks for COST 323's class at initial verification. Give `accuracy` if it is at hand.
    """
    found = accuracy or assess_errors(errors, quantity, conditions, criteria)
    table, astm = criteria.cost323, astm_types(errors, quantity, criteria.astm)
    slavik = resample(spread_of(errors), criteria.mpe.of(quantity))
    best_type = None if astm[0].met is None else next((row.name for row in astm if row.met), NO_TYPE)
    cost_class = found.cost323.class_initial if initial else found.cost323.accuracy_class

    def graded(name: str, figure: float | None, counts_bias: bool = True) -> Criterion:
        grade = table.best_class(quantity, figure) if figure is not None and found.n >= MIN_ERRORS else None
        return Criterion(name, figure, grade, counts_bias, True, table.checked)

    rows = (
        graded("two_sigma", found.two_sigma, counts_bias=False),
        graded("slavik", slavik.delta95),
        Criterion("astm", found.reliability.delta95, best_type, True, False, criteria.astm.checked),
        Criterion("cost323", found.cost323.delta_min, cost_class, True, True, table.checked),
        graded("tolerance", found.tolerance.delta_max),
        Criterion("extended", found.extended.delta_max, found.extended_class, True, True, table.checked),
    )
    return Standards(rows, astm, slavik, found.note)
