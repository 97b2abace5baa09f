"""The layout search of van der Blom, Boonstra, Hofmeyer and Emmerich, as they published it.

It is a (20 + 100) evolution strategy over the supercube's bits and sizes, with a penalty for the
candidates that break a constraint. docs/methods/layout-search.md compares it with the default.
"""

from __future__ import annotations  # Without this, every command would load numpy.random.

import math

import numpy as np
from numpy.typing import NDArray

from bldopt import _core
from bldopt.base.arrays import Matrix
from bldopt.base.outcome import Reason
from bldopt.errors import InputError
from bldopt.optimize.methods.evolution.operators import Genomes, Variation, select
from bldopt.spatial.problem import Problem
from bldopt.spatial.search_log import SearchLog

MAX_CANDIDATES = 1_000_000
_PARENTS, _OFFSPRING = 20, 100
_VOLUME_TOLERANCE = 0.01
# The first, least and greatest step are these shares of the largest cell, 9.9 m in the paper.
_STEP_SHARES = (0.1 / 9.9, 0.01 / 9.9, 0.1)
_MAX_BITS = 200_000


def require_suitable(problem: Problem) -> None:
    """Refuse a problem that the published method cannot handle."""
    if len(problem.objectives) > 1:
        raise InputError("method es has one objective; leave the method out to get a front")
    if not problem._native.has_plain_bounds():
        raise InputError(
            "method es knows no site, height, floor areas or connection; leave out those or the "
            "method"
        )
    if (bits := len(problem.space_ids) * math.prod(problem.grid)) > _MAX_BITS:
        raise InputError(
            f"method es would need {bits:,} bits (spaces times cells); its limit is {_MAX_BITS:,}"
        )


def search(
    problem: Problem,
    log: SearchLog,
    random: np.random.Generator,
    penalty: str,
    max_candidates: int,
) -> Reason:
    """Search until a budget is spent, and return why the search ended.

    The `penalty` is `graded`, which ranks invalid candidates by how many constraints they break,
    or `single`, which ranks them all alike.
    """
    lower_m, upper_m = np.repeat(problem._native.cell_m(), problem.grid, axis=0).T
    first_step, least_step, greatest_step = np.outer(_STEP_SHARES, upper_m)
    is_integer = np.zeros(lower_m.size, dtype=bool)
    variation = Variation(lower_m, upper_m, least_step, greatest_step, is_integer)

    count, cells = min(_PARENTS, max_candidates), math.prod(problem.grid)
    parents = Genomes(
        random.uniform(lower_m, upper_m, (count, lower_m.size)),
        np.tile(first_step, (count, 1)),
        random.random((count, len(problem.space_ids) * cells)) < 1 / cells,
    )
    if not _repair_volumes(problem, parents):
        return Reason.REPAIR_FAILED
    ranks = _rank(problem, parents, log, penalty)
    while log.remaining:
        count = min(_OFFSPRING, max_candidates - log.candidates)
        if not count:
            return Reason.OUT_OF_CANDIDATES
        children = variation.offspring(parents, count, random)
        if not _repair_volumes(problem, children):
            return Reason.REPAIR_FAILED
        child_ranks = _rank(problem, children, log, penalty)
        parents, ranks = select(parents, ranks, children, child_ranks, _PARENTS)
    return Reason.COMPLETED


def _repair_volumes(problem: Problem, genomes: Genomes) -> bool:
    """Scale each genome's sizes to the problem's volume, in place. Return whether that worked."""
    sizes_m, is_reached = _core.supercube_repair(
        _supercubes(problem, genomes),
        genomes.numbers,
        problem.volume_m3,
        _VOLUME_TOLERANCE,
        problem._native.cell_m(),
    )
    # A supercube with no cell at all has no volume to repair.
    if not all(is_reached) and genomes.bits[np.logical_not(is_reached)].any():
        return False
    genomes.numbers[:] = sizes_m.reshape(genomes.numbers.shape)
    return True


def _rank(problem: Problem, genomes: Genomes, log: SearchLog, penalty: str) -> Matrix:
    """Evaluate the valid genomes, and return each genome's penalty and then its objective."""
    bits = _supercubes(problem, genomes)
    is_broken = _core.supercube_violations(bits, 1).reshape(len(bits), -1)
    broken_counts = is_broken.sum(axis=1)
    valid = np.flatnonzero(broken_counts == 0)[: log.remaining]
    # The candidates after the one that spends the budget do not count.
    counted = valid[-1] + 1 if len(valid) == log.remaining else len(bits)
    log.candidates += int(counted) - len(valid)
    log.violations += is_broken[:counted].sum(axis=0)

    # The paper's penalty of 999,999,999 stands for "worse than any valid design".
    penalties = broken_counts if penalty == "graded" else np.minimum(broken_counts, 1)
    ranks = np.column_stack([penalties, np.full(len(bits), np.inf)])
    designs = _core.supercube_designs(bits[valid], genomes.numbers[valid]) if len(valid) else []
    ranks[valid, 1] = log.evaluate(designs)[:, 0]
    return ranks


def _supercubes(problem: Problem, genomes: Genomes) -> NDArray[np.uint8]:
    return genomes.bits.view(np.uint8).reshape(-1, len(problem.space_ids), *problem.grid)
