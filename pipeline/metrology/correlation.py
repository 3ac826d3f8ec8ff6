"""The correlation matrix of a budget's inputs."""

import numpy as np

from ...schemas.problems import WimwatchError
from ...schemas.vehicles import Floats
from .inputs import Statement

# An eigenvalue this far below 0 is rounding, as when three inputs are fully correlated.
_ROUNDING = 1e-9


def correlation_matrix(statement: Statement) -> Floats:
    index = {item.name: position for position, item in enumerate(statement.inputs)}
    matrix, seen = np.eye(len(index)), set()
    for correlation in statement.correlations:
        pair = frozenset(correlation.between)
        where = 'correlation between "{}" and "{}"'.format(*correlation.between)
        if unknown := pair - index.keys():
            raise WimwatchError(f'{where}: there is no input "{min(unknown)}"')
        if len(pair) < 2 or pair in seen:
            raise WimwatchError(f"{where}: name two different inputs, and each pair once")
        seen.add(pair)
        one, other = (index[name] for name in pair)
        matrix[one, other] = matrix[other, one] = correlation.coefficient
    if np.linalg.eigvalsh(matrix)[0] < -_ROUNDING:
        raise WimwatchError("the correlations contradict each other: no quantities can have them all. Check them.")
    return matrix
