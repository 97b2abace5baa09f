"""A frame model: an immutable value, read and validated by the core."""

import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bldopt import _core, examples
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.errors import InputError, ModelWarning
from bldopt.frame.formats import dispatch
from bldopt.frame.formats.dispatch import Origin
from bldopt.inputs.documents import as_json

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Sections = Mapping[str, str] | Sequence[str] | NDArray[np.integer[Any]]
"""Section ids by member or group id (other members keep theirs), or one id for every member,
or a NumPy integer array with each member's position in `Model.section_ids`."""


class Units(NamedTuple):
    length: str
    force: str
    mass: str

    def of_displacement(self, direction: str | None) -> str:
        """The unit of length for a translation, and radians for a rotation."""
        return "rad" if direction in ("rx", "ry", "rz") else self.length


class Model:
    """Make one with `load` or `Model.from_dict`. Arrays follow the order of its `*_ids`."""

    def __init__(self, native: _core.FrameModel, origin: Origin | None = None) -> None:
        self._native = native
        self._origin = origin or Origin()

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Model":
        """Read a model laid out as in a model file. NumPy numbers and arrays are welcome."""
        return _warned(Model(_core.FrameModel.from_bytes(as_json(data, "model"), None)))

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self._native.to_json())
        return data

    @phase("writing")
    def save(
        self, path: FilePath, *, to: str | None = None, saf: FilePath | None = None
    ) -> list[str]:
        """Write the model atomically: a workbook for `.xlsx`, CSV files for a folder, else JSON.

        `to` names the format instead: `json`, `xlsx`, `csv` or `saf`. A model read from SAF goes
        to `.xlsx` as a copy of its workbook with the sections changed, and `saf` names such a
        workbook for any other model. Returns the warnings about what the file could not hold.
        """
        losses = dispatch.write(self._native, self._origin, path, to, saf)
        for loss in losses:
            warnings.warn(loss, ModelWarning, stacklevel=2)
        return losses

    def with_sections(self, sections: Sections) -> "Model":
        """A copy with other sections, which may be any of the catalogue."""
        model = self
        if not isinstance(sections, np.ndarray | str):
            names = sections.values() if isinstance(sections, Mapping) else sections
            if native := self._native.with_catalogue_sections(list(dict.fromkeys(map(str, names)))):
                model = Model(native)
        return Model(model._native.with_design(model._design(sections)), self._origin)

    def with_code(self, code: str) -> "Model":
        """A copy that is checked to `stress`, `EN1993` or `BS5950`. Its other limits stay."""
        return Model(self._native.with_code(code), self._origin)

    def with_order(self, order: str) -> "Model":
        """A copy that is analysed in `first` or `second` order, or as its code asks: `auto`."""
        return Model(self._native.with_order(order), self._origin)

    @property
    def order(self) -> str:
        """`auto`, `first` or `second`."""
        return self._native.order()

    @property
    def code(self) -> str | None:
        """What its members' strength is checked to."""
        return self._native.code()

    @property
    def title(self) -> str:
        return self._native.title()

    @property
    def units(self) -> Units:
        return Units(*self._native.units())

    @property
    def warnings(self) -> list[str]:
        """What is legal in the model but probably not meant, and what its reader left out."""
        # A reader of tables repeats a finding of the core where it can name the rows.
        located = {warning.partition(":")[0] for warning in self._origin.warnings}
        others = [it for it in self._native.warnings() if it.partition(":")[0] not in located]
        return [*self._origin.warnings, *others]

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
        # Not `to_json`, whose sections would come back in another order: designs are positions.
        design = None if self._native.members_without_section() else self._own_design
        return _unpickle, (self._native.json_as_read(), self.section_ids, design, self._origin)

    def __repr__(self) -> str:
        return f"<Model {self.title!r}: {len(self.node_ids)} nodes, {len(self.member_ids)} members>"


@phase("reading")
def load(source: FilePath, *, ignore: str | Iterable[str] = ()) -> Model:
    """Read a model: JSON, a workbook (ours or SAF), a folder of CSV files, or `example:NAME`.

    `ignore` names what a SAF model holds and bldopt cannot analyse, such as `eccentricities`, or
    is `all`. Each gives a warning in place of a refusal.
    """
    listed = ignore if isinstance(ignore, str) else ",".join(ignore)
    names = listed.lower().replace("_", "-").replace(",", " ").split()
    return _warned(Model(*dispatch.read(examples.resolve(source), names)))


def read_only(values: Floats) -> Floats:
    """Cached arrays are shared between readers, so none may change them."""
    values.flags.writeable = False
    return values


def _warned(model: Model) -> Model:
    for warning in model.warnings:
        warnings.warn(warning, ModelWarning, stacklevel=3)
    return model


def _unpickle(
    text: str, section_ids: Sequence[str], design: Indices | None, origin: Origin
) -> Model:
    native = _core.FrameModel.from_bytes(text.encode(), None)
    native = native.with_catalogue_sections(section_ids[len(native.section_ids()) :]) or native
    return Model(native if design is None else native.with_design(design), origin)
