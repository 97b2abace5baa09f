"""A study: what may vary, how a design is simulated, and what is asked of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from bldopt.base.arrays import as_whole_number
from bldopt.base.files import FilePath
from bldopt.inputs.formulas import Constraint, Formula
from bldopt.inputs.keys import read_text
from bldopt.inputs.names import fold_name
from bldopt.study.simulator import Simulator
from bldopt.study.variables import Derived, Value, Variable, rounded

KIND, VERSION = "study", 1


@dataclass(frozen=True)
class Search:
    method: str = "auto"
    max_evals: int | None = None
    seed: int = 1
    target: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Study:
    """Make one with `load` or `Study.from_dict`."""

    title: str
    variables: tuple[Variable, ...]
    simulator: Simulator
    objective: Formula
    sign: int = 1
    """1 to minimise, -1 to maximise."""
    constraints: tuple[Constraint, ...] = ()
    before: tuple[Derived, ...] = ()
    """The formulas that need no simulation, each after those that it uses."""
    after: tuple[Derived, ...] = ()
    search: Search = Search()
    sources: tuple[Path, ...] = ()
    """The files that it brings."""
    warnings: tuple[str, ...] = ()

    @staticmethod
    def from_dict(data: Mapping[str, Any], home: FilePath = ".") -> "Study":
        """From the keys of a study file. The files that it names are in the folder `home`."""
        from bldopt.study.reading import from_dict  # which imports this module

        return from_dict(data, home)

    def with_search(
        self, method: str | None = None, max_evals: int | None = None, seed: int | None = None
    ) -> Self:
        """None leaves a setting as it is. Another method does without this one's options."""
        search = self.search
        if method is not None and read_text(method, "method").lower() != search.method:
            options = {key: it for key, it in search.options.items() if _is_common(key)}
            search = replace(search, method=method.lower(), options=options)
        if max_evals is not None:
            search = replace(search, max_evals=as_whole_number(max_evals, "max_evals", 1))
        if seed is not None:
            search = replace(search, seed=as_whole_number(seed, "seed", 0))
        return replace(self, search=search)

    @property
    def input_names(self) -> list[str]:
        return [each.name for each in self.variables] + [each.name for each in self.before]

    @property
    def names(self) -> list[str]:
        """Of everything that a design has a value for."""
        outputs = [*self.simulator.output_names, *(each.name for each in self.after)]
        return self.input_names + outputs

    @cached_property
    def domain(self) -> tuple[Constraint, ...]:
        """The inequalities that need no simulation. A design that breaks one gets none."""
        known = {*self.input_names, "pi"}
        known -= {*self.simulator.output_names, *(each.name for each in self.after)}
        return tuple(
            each for each in self.constraints if known >= set(each.names) and not each.is_equality
        )

    @cached_property
    def simulated_constraints(self) -> tuple[Constraint, ...]:
        return tuple(each for each in self.constraints if each not in self.domain)

    def design(self, x: Sequence[float]) -> dict[str, Value]:
        return {each.name: each.value(at) for each, at in zip(self.variables, x, strict=True)}

    def inputs(self, x: Sequence[float]) -> dict[str, Value]:
        """The design, and the formulas of it. Raises UndefinedError."""
        return _worked_out(self.design(x), self.before)

    def values(self, inputs: Mapping[str, Value], outputs: Mapping[str, float]) -> dict[str, Value]:
        """Everything that has a name. Raises UndefinedError."""
        return _worked_out({**inputs, **outputs}, self.after)


def _is_common(option: str) -> bool:
    return fold_name(option) in ("feasibilitytol", "maxinitialfailures")


def _worked_out(values: dict[str, Value], formulas: Sequence[Derived]) -> dict[str, Value]:
    for each in formulas:
        values[each.name] = rounded(each.formula(values), each.format)
    return values
