"""The choices open to sizing. A point is one *level* a variable: a place in its candidate list."""

import numpy as np
from numpy.typing import NDArray

from bldopt.frame.model import Floats, Indices, Model


class DesignSpace:
    """A variable is a linked group or one member of an unlinked group; lists ascend by area."""

    def __init__(self, model: Model) -> None:
        self._model = model
        variables = model._native.variables()
        lists = model._native.candidates()
        groups = np.array([group for group, _ in variables], dtype=np.intp)
        lengths = np.array([len(candidates) for candidates in lists], dtype=np.intp)
        sizes = np.array([len(members) for _, members in variables], dtype=np.intp)

        self.top_levels: Indices = lengths[groups] - 1
        self._candidates = np.array([section for each in lists for section in each], dtype=np.intp)
        self._first_candidates = (lengths.cumsum() - lengths)[groups]
        self._members = np.array([m for _, members in variables for m in members], dtype=np.intp)
        self._first_members = sizes.cumsum() - sizes
        self._sizes = sizes

    def design(self, levels: Indices) -> Indices:
        """Each member's section."""
        design = self._model._design(None).copy()
        design[self._members] = self._candidates[self._first_candidates + levels].repeat(
            self._sizes
        )
        return design

    def largest_by_variable(self, by_member: Floats) -> Floats:
        return np.maximum.reduceat(by_member[self._members], self._first_members)

    def variables_of(self, is_chosen: NDArray[np.bool_]) -> Indices:
        """The variables that have one of the chosen members."""
        return np.flatnonzero(np.logical_or.reduceat(is_chosen[self._members], self._first_members))

    def model_levels(self) -> Indices:
        """The model's own sections or, where one is no candidate, the next larger candidate."""
        design, areas = self._model._design(None), self._model._native.section_areas()
        wanted_areas = self.largest_by_variable(areas[design])
        wanted_sections = design[self._members[self._first_members]]
        levels = np.empty_like(self.top_levels)
        for variable, top in enumerate(self.top_levels):
            candidates = self._candidates[self._first_candidates[variable] :][: top + 1]
            adequate = areas[candidates] >= wanted_areas[variable]
            # Several candidates may share an area.
            same = adequate & (candidates == wanted_sections[variable])
            choices = np.flatnonzero(same if same.any() else adequate)
            levels[variable] = choices[0] if choices.size else top
        return levels
