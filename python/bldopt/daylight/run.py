"""Finds a study's best angles, or simulates given ones."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bldopt.base.arrays import as_vector
from bldopt.base.files import FilePath
from bldopt.base.timing import phase
from bldopt.daylight.radiance import RadianceError, require_installed
from bldopt.daylight.result import Result, Trial
from bldopt.daylight.simulator import Simulator, fingerprint
from bldopt.daylight.store import Store
from bldopt.daylight.study import OPEN_DEG, Study
from bldopt.daylight.trials import Abort, Trials
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require, thread_count
from bldopt.weather.year import Weather, as_weather
from bldopt.workers import Workers, open_workers
from bldopt.workers.children import Children

if TYPE_CHECKING:
    from bldopt.optimize import Surrogate


@phase("search")
def optimize(
    study: Study,
    weather: Weather | FilePath | None = None,
    *,
    method: str | None = None,
    max_evals: int | None = None,
    seed: int | None = None,
    store: FilePath | None = None,
    threads: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    callback: Callable[[Trial], object] | None = None,
) -> Result:
    """Maximises the objective. Ctrl-C ends the search with the best design so far.

    Args:
        study: Its `search` table says how, but for `method`, `max_evals` and `seed` if given.
        weather: By default the study's.
        store: A file that keeps every simulation. The search starts from those it holds.
        threads: The most processes at once; by default one a core. No result depends on it.
        workers: Designs to propose and simulate at once; by default one, or a cluster's threads.
        scheduler: The address of a Dask scheduler, or a Dask client. Radiance then runs there.
        callback: Is given each design as it is measured.

    Raises:
        RadianceError: If Radiance is missing or keeps failing, with its own message.

    An error that cuts the search short has the best design so far in its `result`, whose status is
    `broke_down`.
    """
    # These bring SciPy, which would slow the start of every command.
    from bldopt.daylight.search import search
    from bldopt.optimize.method import Status

    year = _year(study, weather)
    study = study.with_changes(search={"method": method, "max_evals": max_evals, "seed": seed})
    fidelity = study.search.fidelity
    qualities = ("low", "high") if fidelity == "both" else (fidelity,)
    with closing(open_workers(workers, scheduler)) as pool, closing(Store(store)) as kept:
        pool.check(require_installed)
        children = Children()
        place = children, *_place(pool, threads)
        simulators = {each: Simulator(study, year, each, kept, *place) for each in qualities}
        trials = Trials(simulators, callback)
        finish = partial(_result, study, year, trials, kept)
        try:
            with children.stopped_by_ctrl_c():
                earlier = _earlier(study, simulators, kept, trials, pool.count)
                found = search(study, trials, earlier, pool.count)
        except KeyboardInterrupt:
            if not trials.best:
                raise
            return finish("interrupted")
        except (Abort, Exception) as caught:
            error = caught.args[0] if isinstance(caught, Abort) else caught
            if trials.best:
                result = finish("broke_down", fault=cause_of(error))
                attach_result(error, result, f"The best so far is {result.angles_deg}")
            raise error from error.__cause__
    if found is None:
        raise InputError("max_evals: is 0, but no simulation of this study is stored")
    if found.status == Status.BROKE_DOWN:
        return finish("broke_down", fault=found.message)
    status = "converged" if found.success else "out_of_evaluations"
    surrogate = found.get("surrogate")
    return finish(status, surrogate and surrogate.negated())


def evaluate(
    study: Study,
    angles_deg: ArrayLike,
    weather: Weather | FilePath | None = None,
    *,
    store: FilePath | None = None,
    threads: int | None = None,
    scheduler: Any = None,
) -> Result:
    """One design: an angle for each group, or one for all. It is simulated at high quality,
    unless the study's fidelity is `low`. The other arguments are those of `optimize`.
    """
    year, angles = _year(study, weather), as_vector(angles_deg, "angles") + 0.0
    if angles.size not in (1, count := len(study.groups)):
        groups = ", ".join(study.groups)
        raise InputError(f"angles: there are {angles.size}; expected one, or {count}: {groups}")
    for angle in angles[~((angles >= 0) & (angles <= OPEN_DEG))]:
        raise InputError(f"angles: {angle:g} is not from 0 (closed) to {OPEN_DEG:g} (open)")
    quality = "low" if study.search.fidelity == "low" else "high"
    with closing(open_workers(None, scheduler)) as pool, closing(Store(store)) as kept:
        children = Children()
        simulator = Simulator(study, year, quality, kept, children, *_place(pool, threads))
        trials = Trials({quality: simulator}, None)
        with children.stopped_by_ctrl_c():
            trials.add(quality, np.broadcast_to(angles, count).tolist())
    return _result(study, year, trials, kept, "evaluated")


def _year(study: Study, weather: Weather | FilePath | None) -> Weather:
    require(study, Study, "daylight.load")
    return as_weather(weather, study.weather)


def _place(pool: Workers, threads: int | None) -> tuple[int, Workers | None]:
    """The processes for one design, and the cluster, which counts a design as one thread."""
    most = thread_count(threads)
    if pool.is_remote:
        return most or 1, pool
    return max((most or os.cpu_count() or 1) // pool.count, 1), None


def _earlier(
    study: Study, simulators: Mapping[str, Simulator], store: Store, trials: Trials, batch: int
) -> dict[str, list[tuple[list[float], dict[str, Any]]]]:
    """What was stored when this run was first made, so that a repeat of it takes the same path."""
    marks = [mark for each in simulators.values() for mark in (each.model, each.sky_fingerprint)]
    marks += [f"batches of {batch}"] if batch > 1 else []
    last = store.begin(fingerprint(*marks, repr(study.objective), repr(study.search)))
    # A run that may simulate nothing has no path to repeat.
    known = last if study.search.max_evals != 0 else None
    return {
        quality: [
            (x, trials.add(quality, x, is_earlier=True))
            for x in store.angles(simulator.model, known)
            if all(angle.is_integer() for angle in x)  # as the search's are, unlike some given ones
        ]
        for quality, simulator in simulators.items()
    }


def _result(
    study: Study,
    year: Weather,
    trials: Trials,
    store: Store,
    status: str,
    surrogate: "Surrogate | None" = None,
    fault: str | None = None,
) -> Result:
    if trials.best is None:
        raise RadianceError(trials.failures[-1])
    (trial, measures), warnings = trials.best, []
    if fault:
        warnings.append(f"the search ended early: {fault}")
    if store.unkept:
        warnings.append(
            f"{store.unkept:,} of the simulations could not be stored: {store.write_error}"
        )
    if trials.failures:
        warnings.append(
            f"{len(trials.failures)} of the simulations failed; first, {trials.failures[0]}"
        )
    if trial.quality == "low" and study.search.fidelity != "low":
        warnings.append("no design was simulated at high quality, so these figures are rough")
    made = tuple(trials.made)
    return Result(
        study,
        year,
        trial.angles_deg,
        measures,
        trial.quality,
        status,
        made,
        surrogate,
        tuple(warnings),
        store.unkept,
    )
