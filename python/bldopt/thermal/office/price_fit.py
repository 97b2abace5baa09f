"""Fits a curve to a catalogue's table of unit prices, which fall with the quantity bought."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from bldopt import _core
from bldopt.inputs.documents import as_json


@dataclass(frozen=True)
class PriceFit:
    """A price model that was fitted to a table.

    Attributes:
        model: The model's number, from 1 to 3, as `fit_prices` lists them.
        betas: Its parameters, from `b1` on.
        mean_error: The mean error, as a fraction of the table's prices.
        max_error: The largest such error.
    """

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
    """Fit a unit price by least squares, in the quantity `u` and a secondary parameter `s`.

    There are three models:

    1. `b1 exp(b2 u) + b3`, the default without `secondary`
    2. `b1 s + b2 exp(b3 u) + b4`, the default with it
    3. `b1 exp(b2 s) + b3 exp(b4 u) + b5`

    Args:
        quantities: The quantities that the table lists, in any one unit.
        prices: The unit price at each quantity, in one row for each secondary value.
        secondary: The values of the secondary parameter, such as a concrete's strength in MPa.
        model: The number of the model to fit.

    Returns:
        The model's parameters, and how far it is from the table.

    Raises:
        InputError: If the table does not suit the model.
    """
    table = {"quantities": quantities, "prices": prices, "secondary": secondary, "model": model}
    betas, mean_error, max_error = _core.fit_prices(as_json(table, "price table").decode())
    return PriceFit(len(betas) - 2, tuple(betas), mean_error, max_error)
