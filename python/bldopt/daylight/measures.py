"""Useful daylight, glare and the paper's objective, from a year of illuminances."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bldopt.base.arrays import Indices, Matrix, Vector
from bldopt.daylight.radiance import Singles
from bldopt.daylight.study import Objective, Study

# Wienold's simplified daylight glare probability, from the illuminance at the eye.
_DGP_PER_LUX = 6.22e-5
_DGP_IN_THE_DARK = 0.184


@dataclass(frozen=True, eq=False)
class Measures:
    """Of one design, over the occupied hours of a year."""

    balance: float
    """Equation 1 without its penalty T."""
    udi: float
    """The share of sensors and hours with useful daylight: the paper's U."""
    glare: float
    """One less the mean glare probability: the paper's G. More is better."""
    intolerable_share: float
    """Of the hours, in the worst view of each."""
    glare_margin: float
    """How much the glare probability may rise before the penalty applies. Negative where it does.

    Unlike the share, it changes smoothly with the angles.
    """
    too_dark: Matrix
    """Each sensor's share of the hours, by row into the room and by place along the facade."""
    too_bright: Matrix
    glare_probability: Vector
    """In each occupied hour."""

    @property
    def penalty(self) -> int:
        """The paper's T."""
        return int(self.glare_margin < 0)

    @property
    def objective(self) -> float:
        return self.balance - self.penalty

    @property
    def udi_map(self) -> Matrix:
        return 1 - self.too_dark - self.too_bright

    def to_dict(self) -> dict[str, Any]:
        names = ("objective", "udi", "glare", "penalty", "intolerable_share")
        return {name: getattr(self, name) for name in names}


def occupied_hours(objective: Objective, year_h: int) -> Indices:
    """Counted from the hour that ends at 01:00 on 1 January."""
    of_day = np.arange(year_h) % 24
    return np.flatnonzero((objective.start_h <= of_day) & (of_day < objective.end_h))


def measure(study: Study, lux: Singles) -> Measures:
    """`lux` has a row for each sensor, the eyes last, and a column for each occupied hour."""
    objective, (across, deep) = study.objective, study.grid_shape
    plane = lux[: across * deep].reshape(deep, across, -1)
    too_dark = (plane < objective.useful_min_lux).mean(axis=2)
    too_bright = (plane > objective.useful_max_lux).mean(axis=2)
    unclipped = _DGP_IN_THE_DARK + _DGP_PER_LUX * lux[across * deep :].max(axis=0).astype(float)
    probability = np.minimum(unclipped, 1.0)
    udi, glare, alpha = 1 - (too_dark + too_bright).mean(), 1 - probability.mean(), objective.alpha

    allowed_h = min(
        int(objective.max_intolerable_share * unclipped.size + 1e-9), unclipped.size - 1
    )
    deciding = np.sort(unclipped)[-1 - allowed_h]
    # The intolerable level is itself intolerable, so a margin of 0 ends just under it.
    tolerable = np.nextafter(objective.intolerable_dgp, 0)
    return Measures(
        balance=float(alpha * udi + (1 - alpha) * glare - alpha * (1 - alpha) * abs(udi - glare)),
        udi=float(udi),
        glare=float(glare),
        intolerable_share=float((unclipped > tolerable).mean()),
        glare_margin=float(tolerable - deciding),
        too_dark=too_dark,
        too_bright=too_bright,
        glare_probability=probability,
    )
