"""What a study asks of the thing that it optimises."""

import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, Protocol, Self

from bldopt.errors import InputError
from bldopt.study.variables import Value

KEEP = ("failed", "all", "none")


class SimulationError(InputError):
    """The first simulations all failed. `log` is the end of what the first one wrote."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


class Job(NamedTuple):
    x: tuple[float, ...]
    inputs: Mapping[str, Value]
    """The variables, and the formulas of them."""
    folder: Path | None = None
    """None for a temporary one."""
    keep: str = "none"


class Outcome(NamedTuple):
    outputs: Mapping[str, float]
    error: str | None = None
    log: str = ""
    seconds: float = 0.0
    has_wrong_key: bool = False
    """The program ran well, and its files offer other names than those that an output gives."""
    was_starved: bool = False
    """The system killed the program or had no room to start it, perhaps because of others."""


class Simulator(Protocol):
    """It pickles, with all that it needs, so that it can run on another machine."""

    @property
    def input_names(self) -> tuple[str, ...]:
        """Those that it looks at, in a fixed order."""

    @property
    def output_names(self) -> tuple[str, ...]: ...

    @property
    def fingerprints(self) -> dict[str, str]:
        """By name, a digest of each thing but the inputs that the outputs depend on."""

    def for_a_run(self) -> Self:
        """A copy whose `stop` touches no other run."""

    def checker(self) -> Callable[[], None]:
        """Light enough to send anywhere. It raises InputError where no simulation could work."""

    def __call__(self, job: Job) -> Outcome:
        """A failure is an outcome. Only a fault of the machine raises."""

    def input_files(self, inputs: Mapping[str, Value]) -> dict[str, bytes]:
        """Those that depend on the design."""

    def stop(self) -> None:
        """Ends the simulations that are running here."""


def digest(data: bytes | str) -> str:
    contents = data.encode(errors="surrogatepass") if isinstance(data, str) else data
    return hashlib.sha256(contents).hexdigest()[:32]
