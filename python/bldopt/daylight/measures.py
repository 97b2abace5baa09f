"""Computes useful daylight, glare and the objective from a year of illuminances."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bldopt.base.arrays import Indices, Matrix, Vector
from bldopt.daylight.radiance import Singles
from bldopt.daylight.study import Objective, Study

# Wienold's simplified daylight glare probability (DGP) is linear in the illuminance at the eye.
_DGP_PER_LUX = 6.22e-5
_DGP_IN_THE_DARK = 0.184
# A share that makes a whole number of hours must not lose one of them to rounding.
_ROUNDING_H = 1e-9


@dataclass(frozen=True, eq=False)
class Measures:
    """One design's daylight and glare, over the occupied hours of a year.

    The objective is equation 1 of Costa, Nannicini, Schroepfer and Wortmann, *Black-Box
    Optimization of Lighting Simulation in Architectural Design*. U, G and T are its terms.

    Attributes:
        balance: The objective without its penalty T.
        udi: Useful daylight, U: the share of sensors and hours within the useful range of lux.
        glare: Freedom from glare, G: 1 less the mean glare probability. More is better.
        intolerable_share: The share of hours in which the worst view's glare is intolerable.
        glare_margin: How far the glare probability may rise before the penalty applies. It is
            negative where the penalty does apply. Unlike the share, it changes smoothly with the
            angles.
        too_dark: Each sensor's share of hours below the useful range. Rows go into the room, and
            columns along the facade.
        too_bright: Each sensor's share of hours above the useful range, in the same order.
        glare_probability: The worst view's glare probability in each occupied hour, from 0 to 1.
    """

    balance: float
    udi: float
    glare: float
    intolerable_share: float
    glare_margin: float
    too_dark: Matrix
    too_bright: Matrix
    glare_probability: Vector

    @property
    def penalty(self) -> int:
        """The term T: 1 if glare is intolerable in more hours than are allowed, and else 0."""
        return 1 if self.glare_margin < 0 else 0

    @property
    def objective(self) -> float:
        """The objective, with its penalty. More is better."""
        return self.balance - self.penalty

    @property
    def udi_map(self) -> Matrix:
        """Each sensor's share of hours with useful daylight, in the order of `too_dark`."""
        return 1 - self.too_dark - self.too_bright

    def to_dict(self) -> dict[str, Any]:
        """Return the objective, its three terms and the intolerable share, as plain data."""
        names = ("objective", "udi", "glare", "penalty", "intolerable_share")
        return {name: getattr(self, name) for name in names}


def occupied_hours(objective: Objective, year_h: int) -> Indices:
    """Return the year's occupied hours, with 0 for the one that ends at 01:00 on 1 January."""
    hour_of_day = np.arange(year_h) % 24
    return np.flatnonzero((objective.start_h <= hour_of_day) & (hour_of_day < objective.end_h))


def measure(study: Study, lux: Singles) -> Measures:
    """Measure a design from its illuminances.

    `lux` has a row for each of `scene.sensors`, and a column for each occupied hour.
    """
    objective, (across, deep) = study.objective, study.grid_shape
    plane_lux, eye_lux = lux[: across * deep].reshape(deep, across, -1), lux[across * deep :]
    too_dark = (plane_lux < objective.useful_min_lux).mean(axis=2)
    too_bright = (plane_lux > objective.useful_max_lux).mean(axis=2)
    udi = 1 - (too_dark + too_bright).mean()

    unclipped_dgp = _DGP_IN_THE_DARK + _DGP_PER_LUX * eye_lux.max(axis=0).astype(float)
    probability = np.minimum(unclipped_dgp, 1.0)
    glare = 1 - probability.mean()
    # The intolerable level is itself intolerable, so a margin of 0 ends just under it.
    tolerable_dgp = np.nextafter(objective.intolerable_dgp, 0)
    deciding_dgp = _deciding_dgp(unclipped_dgp, objective.max_intolerable_share)

    alpha = objective.alpha
    return Measures(
        balance=float(alpha * udi + (1 - alpha) * glare - alpha * (1 - alpha) * abs(udi - glare)),
        udi=float(udi),
        glare=float(glare),
        intolerable_share=float((unclipped_dgp > tolerable_dgp).mean()),
        glare_margin=float(tolerable_dgp - deciding_dgp),
        too_dark=too_dark,
        too_bright=too_bright,
        glare_probability=probability,
    )


def _deciding_dgp(hourly_dgp: Vector, allowed_share: float) -> float:
    """Return the highest glare probability once the allowed share of worst hours is set aside."""
    allowed_h = min(int(allowed_share * hourly_dgp.size + _ROUNDING_H), hourly_dgp.size - 1)
    return float(np.sort(hourly_dgp)[-1 - allowed_h])
