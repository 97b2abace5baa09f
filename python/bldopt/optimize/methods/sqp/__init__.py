"""`sqp-filter`: a trust-region filter method that works on curved models of the functions.

docs/methods/sqp-filter.md explains the method. Read `search` first, and then `descent`.

| module | job |
|---|---|
| `search` | runs descents, audits them, and restarts them |
| `descent` | is the main loop |
| `iterate` | holds what is known at the current point |
| `observations`, `model` | collect values and slopes, and fit a polynomial to them |
| `local`, `subproblem` | state the model's problem, and solve it for a trial step |
| `gradient_probing`, `noise`, `scaling` | measure slopes, noise and the variables' sizes |
| `acceptance`, `trust_region` | accept or reject a step, and set the next one's greatest length |
| `termination`, `optimality`, `audit` | decide when to stop, and whether that is a success |

Unless a name or a comment says otherwise, a length is in units of the variables' sizes (see
`scaling`), and an array over functions has the objective first and then the constraints. The
thresholds were found by trial on test problems, and are the same for every problem.
"""

from bldopt.optimize.methods.sqp.search import SQP_FILTER

__all__ = ["SQP_FILTER"]
