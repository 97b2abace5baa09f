"""Unit prices that fall with the quantity bought, fitted to a catalogue's table."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from bldopt import _core
from bldopt.inputs.documents import as_json


@dataclass(frozen=True)
class PriceFit:
    """A model's parameters, and its errors as fractions of the table's prices."""

    model: int
    betas: tuple[float, ...]
    mean_error: float
    max_error: float


def fit_prices(
    quantities: ArrayLike,
    prices: ArrayLike,
    secondary: ArrayLike | None = None,
    model: int | None = None,
) -> PriceFit:
    """The least-squares fit of a unit price in the quantity u and a secondary parameter s.

    1. `b1 exp(b2 u) + b3`, the default without `secondary`
    2. `b1 s + b2 exp(b3 u) + b4`, the default with it
    3. `b1 exp(b2 s) + b3 exp(b4 u) + b5`

    `prices` has a price for each quantity, in one row for each secondary value.
    """
    table = {"quantities": quantities, "prices": prices, "secondary": secondary, "model": model}
    betas, mean_error, max_error = _core.fit_prices(as_json(table, "price table").decode())
    return PriceFit(len(betas) - 2, tuple(betas), mean_error, max_error)
