"""The filter methods of Pedersen, "A method for optimizing the performance of buildings".

Numbers in brackets are the equations of its chapter 5, and the letters are its own.
docs/methods/thesis-filters.md explains the methods, and lists the departures from the text.
"""

from functools import partial

from bldopt.optimize.methods.protocol import Method
from bldopt.optimize.methods.thesis.search import search
from bldopt.optimize.methods.thesis.settings import BroydenOptions, FilterOptions
from bldopt.optimize.methods.thesis.slopes import BroydenSlopes, ExactSlopes
from bldopt.optimize.methods.thesis.subproblems import BOXED, DAMPED

SLPF = Method("slpf", partial(search, BOXED, ExactSlopes), FilterOptions, uses_gradients=True)
SQPF = Method("sqpf", partial(search, DAMPED, ExactSlopes), FilterOptions, uses_gradients=True)
GFSQPF = Method("gfsqpf", partial(search, DAMPED, BroydenSlopes), BroydenOptions)
