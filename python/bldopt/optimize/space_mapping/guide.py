"""Builds each iteration's surrogate, and keeps the mappings from one to the next."""

from collections.abc import Sequence

from bldopt.base.arrays import Vector, length
from bldopt.optimize.space_mapping.extraction import (
    Extraction,
    Mapping,
    Observation,
    find_shift_unit,
)
from bldopt.optimize.space_mapping.interpolation import Interpolant, Tangent
from bldopt.optimize.space_mapping.models import Coarse

_NEAREST_POINTS = 6
# The coarse model is set aside while its error is this many times that of doing without it.
_MISLEADING = 2.0


class Guide:
    def __init__(self, coarse: Coarse, centre: Vector) -> None:
        self._coarse = coarse
        self._shift_unit: float | None = None
        self._rivals: list[Interpolant] = []
        self._is_misleading = False
        self.reset(centre)

    def reset(self, centre: Vector) -> None:
        self._centre, self._mappings = centre, [Mapping.identity(centre)] * self._coarse.count

    def surrogate(
        self, tangent: Tangent, others: Sequence[Observation], sizes: Vector, is_guarded: bool
    ) -> Interpolant:
        """`others` come nearest first. Unguarded, it is the paper's."""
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
        self._rivals = [mapped, plain]
        if not is_guarded:
            return mapped
        mapped.bend(others, sizes)
        plain.bend(others, sizes)
        return plain if self._is_misleading else mapped

    def judge(self, trial: Observation) -> None:
        """Compares how well the last surrogate foretold a trial, with the coarse model and not."""
        mapped, plain = (length(item.values(trial.point) - trial.response) for item in self._rivals)
        self._is_misleading = not mapped <= _MISLEADING * plain
