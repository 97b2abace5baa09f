"""`sqp-filter`: a trust-region filter method on curved models.

docs/methods/sqp-filter.md describes it.
"""

from bldopt.optimize.methods.sqp.search import SQP_FILTER

__all__ = ["SQP_FILTER"]
