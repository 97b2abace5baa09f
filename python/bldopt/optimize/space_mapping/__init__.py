"""A cheap, coarse model standing in for a costly, fine one. See docs/methods/space-mapping.md."""

from bldopt.optimize.space_mapping.fitting import Surrogate, fit
from bldopt.optimize.space_mapping.run import minimize

__all__ = ["Surrogate", "fit", "minimize"]
