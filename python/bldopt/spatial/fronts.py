"""Chooses among layouts that have several objectives.

Compliance spans orders of magnitude, so objectives are compared by their ratios. That needs values
that are never negative, as those of every layout are.
"""

from functools import partial

import numpy as np

from bldopt.base.arrays import Matrix
from bldopt.optimize import pareto


def _logarithms(values: Matrix) -> Matrix:
    # The offsets give a value of 0, such as the energy in a mild climate, a finite logarithm.
    offset_values = values + pareto.RESOLUTION * values.max(axis=0) + np.finfo(float).tiny
    logarithms: Matrix = np.log(offset_values)
    return logarithms


survivors = partial(pareto.survivors, scale=_logarithms)
front = partial(pareto.front, scale=_logarithms)
knee = partial(pareto.knee, scale=_logarithms)
