"""`pso-hooke-jeeves`: a particle swarm on a mesh, and then a pattern search from its best point."""

from dataclasses import dataclass

from bldopt.base.arrays import Vector
from bldopt.optimize.methods.genopt import swarm
from bldopt.optimize.methods.genopt.hooke_jeeves import PatternOptions, descend, first_mesh
from bldopt.optimize.methods.protocol import Ending, Problem, Steps


@dataclass(frozen=True)
class HybridOptions(PatternOptions, swarm.SwarmOptions):
    """The options of both stages."""


def search(problem: Problem, options: HybridOptions) -> Steps[Ending]:
    """Give the swarm half the budget, and refine its best point with the discrete values fixed."""
    mesh, size = first_mesh(problem, options), options.mesh_size(0)
    if problem.space.is_integer.all():
        return (yield from swarm.search(problem, options))

    def on_mesh(position: Vector) -> Vector:
        point = mesh.point(mesh.nearest(position, size))
        # Only a mesh finer than rounding has no node within the bounds next to a position.
        return position if point is None else point

    best = yield from swarm.run_swarm(problem, options, problem.max_evals // 2, on_mesh)
    return (yield from descend(problem, mesh, mesh.nearest(best, size), options))
