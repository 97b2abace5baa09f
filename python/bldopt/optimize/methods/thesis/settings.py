"""The thesis's parameters. docs/methods/thesis-filters.md gives their meanings and sources."""

from collections.abc import Sequence
from dataclasses import dataclass

from bldopt.errors import InputError
from bldopt.inputs.fields import number, whole_number
from bldopt.optimize.options import Options, per_variable


@dataclass(frozen=True)
class FilterOptions(Options):
    """The options of `slpf` and `sqpf`."""

    rho_0: float | None = number(None, above=0)
    beta: float = number(0.98, above=0, below=1)
    gamma: float = number(0.02, above=0, below=1)
    sigma: float = number(0.04, above=0, most=1)
    delta: float = number(0.02, above=0)
    epsilon_1: float = number(1e-10, least=0)
    epsilon_2: float = number(0.0, least=0)
    k_max: int = whole_number(1000, least=1)
    x_scale: float | Sequence[float] | None = per_variable()

    def __post_init__(self) -> None:
        if not self.gamma < self.beta or not self.gamma <= self.sigma:
            raise InputError(
                f"options: gamma ({self.gamma:g}) must be below beta ({self.beta:g}) "
                f"and at most sigma ({self.sigma:g})"
            )


@dataclass(frozen=True)
class BroydenOptions(FilterOptions):
    """The options of `gfsqpf`."""

    eta: float = number(0.02, above=0)
