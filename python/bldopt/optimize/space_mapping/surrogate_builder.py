"""Builds each iteration's surrogate, and keeps the mappings from one iteration to the next."""

from collections.abc import Sequence

from bldopt.base.arrays import Vector, length
from bldopt.optimize.space_mapping.extraction import (
    Extraction,
    Mapping,
    Observation,
    find_shift_unit,
)
from bldopt.optimize.space_mapping.interpolation import Interpolant, Tangent
from bldopt.optimize.space_mapping.models import CoarseModel

_NEAREST_POINTS = 6
# The coarse model is set aside while its error is this many times that of doing without it.
_MISLEADING_RATIO = 2.0


class SurrogateBuilder:
    """Makes surrogates from the mapped coarse model, or without it while it misleads."""

    def __init__(self, coarse: CoarseModel, centre: Vector) -> None:
        self._coarse = coarse
        self._shift_unit: float | None = None
        self._candidates: list[Interpolant] = []
        self._is_misleading = False
        self.reset(centre)

    def reset(self, centre: Vector) -> None:
        """Forget the mappings, so that the next extraction starts from the identity."""
        self._centre, self._mappings = centre, [Mapping.identity(centre)] * self._coarse.count

    def surrogate(
        self, tangent: Tangent, others: Sequence[Observation], sizes: Vector, is_safeguarded: bool
    ) -> Interpolant:
        """Return a surrogate that has this tangent, given other points with the nearest first.

        Without safeguards it is that of Bandler et al. With them it gains a quadratic term, and
        may do without the coarse model.
        """
        coarse, (centre, slopes) = self._coarse, tangent
        self._shift_unit = self._shift_unit or find_shift_unit(coarse, centre.point, slopes, sizes)
        nearest = others[:_NEAREST_POINTS]
        extraction = Extraction(coarse, centre, slopes, nearest, sizes, self._shift_unit)
        move, self._centre = centre.point - self._centre, centre.point
        self._mappings = [
            extraction.extract(index, mapping.moved(move))
            for index, mapping in enumerate(self._mappings)
        ]
        mapped, plain = Interpolant(coarse, tangent, self._mappings), Interpolant(coarse, tangent)
        self._candidates = [mapped, plain]
        if not is_safeguarded:
            return mapped
        mapped.add_curvature(others, sizes)
        plain.add_curvature(others, sizes)
        return plain if self._is_misleading else mapped

    def compare_predictions(self, trial: Observation) -> None:
        """Decide whether the coarse model misleads, by how well it helped to predict a trial."""
        mapped, plain = (
            length(item.values(trial.point) - trial.response) for item in self._candidates
        )
        self._is_misleading = not mapped <= _MISLEADING_RATIO * plain
