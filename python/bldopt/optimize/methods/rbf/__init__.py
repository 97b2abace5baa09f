"""`rbf` and `gutmann`: global methods that search a surrogate made of radial basis functions.

docs/methods/rbf.md explains both. They work in the unit cube, and share all but their strategy.

| module | job |
|---|---|
| `loop` | is the main loop, which asks a strategy for each point |
| `restarts`, `descent`, `exploration`, `failure_boundary` | are the strategy of `rbf` |
| `gutmann`, `selection` | are the strategy of `gutmann` |
| `cube`, `archive`, `thinning`, `point_repair` | hold the points, and keep new ones allowed |
| `model`, `fitting`, `warps` | fit a surrogate and search it, on the kernel `bldopt._rbf` |
| `surrogate` | is the model that the result offers to the user |
| `two_fidelity_search`, `two_fidelity_archive`, `bands` | add a cheap simulation's values |

Two terms recur. An interpolant's bumpiness measures how much it curves. Its power at a point is the
error that a function of bumpiness 1 can have there, which is 0 at a known point.
"""

from bldopt.optimize.methods.protocol import Method
from bldopt.optimize.methods.rbf import gutmann, restarts
from bldopt.optimize.methods.rbf.loop import SurrogateOptions

RBF = Method("rbf", restarts.search, SurrogateOptions, takes_integers=True)
GUTMANN = Method("gutmann", gutmann.search, gutmann.GutmannOptions, takes_integers=True)
