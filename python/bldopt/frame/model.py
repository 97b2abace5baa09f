"""A frame model: an immutable value, read and validated by the core."""

import json
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bldopt import _core, examples
from bldopt.errors import InputError, ModelWarning
from bldopt.files import FilePath, write_atomically

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Sections = Mapping[str, str] | Sequence[str] | NDArray[np.integer[Any]]
"""Section ids by member or group id (other members keep theirs), or one id for every member,
or a NumPy integer array with each member's position in `Model.section_ids`."""


class Units(NamedTuple):
    length: str
    force: str
    mass: str


class Model:
    """Make one with `load` or `Model.from_dict`. Arrays follow the order of its `*_ids`."""

    def __init__(self, native: _core.FrameModel) -> None:
        self._native = native

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Model":
        """Read a model laid out as in a model file. NumPy numbers and arrays are welcome."""
        try:
            text = json.dumps(data, default=_plain)
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"the model is not plain data: {error}") from error
        return _warned(_core.FrameModel.from_bytes(text.encode(), None))

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self._native.to_json())
        return data

    def save(self, path: FilePath) -> None:
        """Write the model as plain JSON, atomically. The original's comments are not kept."""
        write_atomically(path, self._native.to_json())

    def with_sections(self, sections: Sections) -> "Model":
        """A copy with other sections."""
        return Model(self._native.with_design(self._design(sections)))

    @property
    def title(self) -> str:
        return self._native.title()

    @property
    def units(self) -> Units:
        return Units(*self._native.units())

    @property
    def warnings(self) -> list[str]:
        """What is legal in the model but probably not meant."""
        return self._native.warnings()

    @property
    def is_checked(self) -> bool:
        """Whether any limit applies under any combination."""
        return self._native.is_checked()

    @property
    def mass(self) -> float:
        return self._native.mass()

    @property
    def sections(self) -> dict[str, str]:
        """Each member's section. One the file leaves open is its group's largest candidate."""
        return self._section_names(self._design(None))

    @property
    def members_without_section(self) -> list[str]:
        """The members whose section the file leaves to their group."""
        return [self.member_ids[member] for member in self._native.members_without_section()]

    @property
    def groups(self) -> dict[str, list[str]]:
        """The members of each group that has any."""
        group_ids = self._native.group_ids()
        groups: dict[str, list[str]] = {}
        for group, members in self._native.variables():
            groups.setdefault(group_ids[group], []).extend(self.member_ids[m] for m in members)
        return groups

    @cached_property
    def node_ids(self) -> tuple[str, ...]:
        return tuple(self._native.node_ids())

    @cached_property
    def member_ids(self) -> tuple[str, ...]:
        return tuple(self._native.member_ids())

    @cached_property
    def section_ids(self) -> tuple[str, ...]:
        return tuple(self._native.section_ids())

    @cached_property
    def case_ids(self) -> tuple[str, ...]:
        return tuple(self._native.case_ids())

    @cached_property
    def combination_ids(self) -> tuple[str, ...]:
        """The file's combinations or, if it has none, its load cases."""
        return tuple(self._native.combination_ids())

    @cached_property
    def lengths(self) -> Floats:
        return read_only(self._native.lengths())

    @cached_property
    def _own_design(self) -> Indices:
        return self._native.design()

    @cached_property
    def _member_positions(self) -> dict[str, int]:
        return {member: position for position, member in enumerate(self.member_ids)}

    @cached_property
    def _combination_factors(self) -> dict[str, list[tuple[int, float]]]:
        return dict(zip(self.combination_ids, self._native.combination_factors(), strict=True))

    def _design(self, sections: Sections | None) -> Indices:
        if sections is None:
            return self._own_design
        if isinstance(sections, np.ndarray) and sections.dtype.kind in "iu" and sections.ndim == 1:
            return sections.astype(np.intp, copy=False)
        if isinstance(sections, Mapping):
            changes = list(sections.items())
        elif isinstance(sections, str) or np.shape(sections) != (len(self.member_ids),):
            raise InputError(
                f"sections must be a mapping, or one for each of the {len(self.member_ids)} members"
            )
        else:
            changes = list(zip(self.member_ids, map(str, sections), strict=True))
        return self._native.design_with([(str(key), str(section)) for key, section in changes])

    def _section_names(self, design: Indices) -> dict[str, str]:
        names = (self.section_ids[section] for section in design.tolist())
        return dict(zip(self.member_ids, names, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._native.to_json(),)

    def __repr__(self) -> str:
        return f"<Model {self.title!r}: {len(self.node_ids)} nodes, {len(self.member_ids)} members>"


def load(source: FilePath) -> Model:
    """Read a model file, or a shipped one named `example:NAME`."""
    return _warned(_core.FrameModel.load(examples.resolve(source)))


def read_only(values: Floats) -> Floats:
    """Cached arrays are shared between readers, so none may change them."""
    values.flags.writeable = False
    return values


def _warned(native: _core.FrameModel) -> Model:
    for warning in native.warnings():
        warnings.warn(warning, ModelWarning, stacklevel=3)
    return Model(native)


def _unpickle(text: str) -> Model:
    return Model(_core.FrameModel.from_bytes(text.encode(), None))


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")
