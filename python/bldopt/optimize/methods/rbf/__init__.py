"""Surrogate methods on radial basis functions, for costly simulations. See docs/methods/rbf.md."""

from bldopt.optimize.methods.protocol import Method
from bldopt.optimize.methods.rbf import gutmann, restarts
from bldopt.optimize.methods.rbf.loop import SurrogateOptions

RBF = Method("rbf", restarts.search, SurrogateOptions, takes_integers=True)
GUTMANN = Method("gutmann", gutmann.search, gutmann.GutmannOptions, takes_integers=True)
