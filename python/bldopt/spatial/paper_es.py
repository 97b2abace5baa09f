"""The method of van der Blom, Boonstra, Hofmeyer and Emmerich, as published."""

from __future__ import annotations  # Or every command would load numpy.random.

import math

import numpy as np

from bldopt import _core
from bldopt.base.arrays import Matrix
from bldopt.errors import InputError
from bldopt.optimize.methods.evolution.operators import Genomes, Variation, select
from bldopt.spatial.problem import Problem
from bldopt.spatial.search_log import Record

MAX_CANDIDATES = 1_000_000
_PARENTS, _OFFSPRING = 20, 100
_VOLUME_TOLERANCE = 0.01
# The first, least and greatest step, as shares of the largest cell, which is 9.9 in the paper.
_STEPS = (0.1 / 9.9, 0.01 / 9.9, 0.1)
_MAX_BITS = 200_000


def require_suitable(problem: Problem) -> None:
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
    record: Record,
    random: np.random.Generator,
    is_graded: bool,
    max_candidates: int,
) -> str:
    """Gives the status."""
    cell_m, cells = problem._native.cell_m(), math.prod(problem.grid)
    shape = (len(problem.space_ids), *problem.grid)
    lower, upper = np.repeat(cell_m, problem.grid, axis=0).T
    first_step, least_step, greatest_step = np.outer(_STEPS, upper)
    variation = Variation(lower, upper, least_step, greatest_step, np.zeros(lower.size, dtype=bool))

    def ranks_of(genomes: Genomes) -> Matrix | None:
        """Repairs the sizes in place. None if that fails, which ends the run."""
        bits = genomes.bits.view(np.uint8).reshape(-1, *shape)
        sizes_m, reached = _core.supercube_repair(
            bits, genomes.numbers, problem.volume_m3, _VOLUME_TOLERANCE, cell_m
        )
        # A supercube with no cell at all has no volume to repair.
        if not all(reached) and genomes.bits[np.logical_not(reached)].any():
            return None
        genomes.numbers[:] = sizes_m.reshape(genomes.numbers.shape)
        broken = _core.supercube_violations(bits, 1).reshape(len(bits), -1)
        counts = broken.sum(axis=1)
        valid = np.flatnonzero(counts == 0)[: record.remaining]
        seen = valid[-1] + 1 if len(valid) == record.remaining else len(bits)
        record.candidates += int(seen) - len(valid)
        record.violations += broken[:seen].sum(axis=0)
        # The paper's penalty of 999,999,999 stands for "worse than any valid design".
        ranks = np.column_stack([counts if is_graded else counts > 0, np.full(len(bits), np.inf)])
        designs = _core.supercube_designs(bits[valid], genomes.numbers[valid]) if len(valid) else []
        ranks[valid, 1] = record.evaluate(designs)[:, 0]
        return ranks

    count = min(_PARENTS, max_candidates)
    parents = Genomes(
        random.uniform(lower, upper, (count, lower.size)),
        np.tile(first_step, (count, 1)),
        random.random((count, math.prod(shape))) < 1 / cells,
    )
    if (ranks := ranks_of(parents)) is None:
        return "repair_failed"
    while record.remaining:
        if not (count := min(_OFFSPRING, max_candidates - record.candidates)):
            return "out_of_candidates"
        children = variation.offspring(parents, count, random)
        if (child_ranks := ranks_of(children)) is None:
            return "repair_failed"
        parents, ranks = select(parents, ranks, children, child_ranks, _PARENTS)
    return "completed"
