"""Design decisions for the office under requirements. See docs/decide.md."""

from bldopt.thermal.decisions.decision import Decision
from bldopt.thermal.decisions.problem import Problem, load_problem
from bldopt.thermal.decisions.run import decide

__all__ = ["Decision", "Problem", "decide", "load_problem"]
