"""Space mapping, which lets a cheap, coarse model stand in for a costly, fine one.

`minimize` finds the fine model's optimum, and `fit` makes a surrogate of it over a region.
docs/methods/space-mapping.md explains both.
"""

from bldopt.optimize.space_mapping.fitting import Surrogate, fit
from bldopt.optimize.space_mapping.run import minimize

__all__ = ["Surrogate", "fit", "minimize"]
