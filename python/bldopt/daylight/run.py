"""Finds a daylight study's best angles, or simulates given ones."""

import os
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bldopt.base.arrays import as_vector
from bldopt.base.files import FilePath
from bldopt.base.outcome import Reason, Status
from bldopt.base.timing import phase
from bldopt.daylight.radiance import RadianceError, require_installed
from bldopt.daylight.result import Result, Trial
from bldopt.daylight.simulator import Processes, Simulator, fingerprint
from bldopt.daylight.store import Store
from bldopt.daylight.study import OPEN_DEG, Study
from bldopt.daylight.trials import AbortSearch, TrialLog
from bldopt.errors import InputError, attach_result, cause_of
from bldopt.inputs.arguments import require, thread_count
from bldopt.weather.year import Weather, as_weather
from bldopt.workers import Workers, open_workers
from bldopt.workers.children import Children

if TYPE_CHECKING:
    from bldopt.daylight.search import Earlier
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
    """Find the louvre angles that maximise a study's objective.

    Ctrl-C ends the search with the best design so far. An error that cuts the search short holds
    that design in its `result`, whose status is `broke_down`.

    Args:
        study: The room, the louvres, the objective and the settings of the search.
        weather: A year of weather, an EPW file or `synthetic:NAME`. By default the study's.
        method: `rbf` or `gutmann`, in place of the study's.
        max_evals: The most designs to try, of both qualities together, in place of the study's.
            With 0, the best stored design is picked.
        seed: The seed of the search's random numbers, in place of the study's.
        store: A file that keeps every simulation. The search starts from those that it holds.
        threads: The most Radiance processes at once; by default one for each core. No result
            depends on it.
        workers: The number of designs to propose and simulate at once; by default one, or as many
            as a cluster has threads.
        scheduler: The address of a Dask scheduler, or a Dask client. Radiance then runs there.
        callback: A function that is given each design as it is measured.

    Returns:
        The best design, with its measures and every design that was tried.

    Raises:
        InputError: If an argument, the weather or the store cannot be used.
        RadianceError: If Radiance is missing or keeps failing. It has Radiance's own message.
    """
    # This brings SciPy, which would slow the start of every command.
    from bldopt.daylight.search import search

    year = _weather_of(study, weather)
    study = study.with_changes(search={"method": method, "max_evals": max_evals, "seed": seed})
    fidelity = study.search.fidelity
    qualities = ("low", "high") if fidelity == "both" else (fidelity,)
    with closing(open_workers(workers, scheduler)) as pool, closing(Store(store)) as kept:
        pool.check(require_installed)
        processes = _processes(pool, threads)
        simulators = {each: Simulator(study, year, each, kept, processes) for each in qualities}
        log = TrialLog(simulators, callback)
        finish = partial(_result, study, year, log, kept)
        try:
            with processes.children.stopped_by_ctrl_c():
                earlier = _measure_stored(study, simulators, kept, log, pool.count)
                found = search(study, log, earlier, pool.count)
        except KeyboardInterrupt:
            if not log.best:
                raise
            return finish(Reason.INTERRUPTED)
        except (AbortSearch, Exception) as caught:
            error = caught.args[0] if isinstance(caught, AbortSearch) else caught
            if log.best:
                result = finish(Reason.BROKE_DOWN, fault=cause_of(error))
                attach_result(error, result, f"The best so far is {result.angles_deg}")
            raise error from error.__cause__
    if found is None:
        raise InputError("max_evals: is 0, but no simulation of this study is stored")
    if found.status is Status.BROKE_DOWN:
        return finish(Reason.BROKE_DOWN, fault=found.message)
    reason = found.status.reason_among(Reason.CONVERGED, otherwise=Reason.OUT_OF_EVALUATIONS)
    # The optimiser minimised the negative of the objective.
    surrogate = found.get("surrogate")
    return finish(reason, surrogate and surrogate.negated())


def evaluate(
    study: Study,
    angles_deg: ArrayLike,
    weather: Weather | FilePath | None = None,
    *,
    store: FilePath | None = None,
    threads: int | None = None,
    scheduler: Any = None,
) -> Result:
    """Simulate one design, at high quality unless the study's fidelity is `low`.

    Args:
        study: The room, the louvres and the objective.
        angles_deg: An angle for each of `study.groups`, or one for all, in degrees from 0 (closed)
            to 180 (open).
        weather: A year of weather, an EPW file or `synthetic:NAME`. By default the study's.
        store: A file that keeps the simulation, or already holds it.
        threads: The most Radiance processes at once; by default one for each core.
        scheduler: The address of a Dask scheduler, or a Dask client. Radiance then runs there.

    Returns:
        The design and its measures, with the status `evaluated`.

    Raises:
        InputError: If an argument, the weather or the store cannot be used.
        RadianceError: If Radiance is missing or fails. It has Radiance's own message.
    """
    year = _weather_of(study, weather)
    angles = _angle_for_each_group(study, angles_deg)
    quality = "low" if study.search.fidelity == "low" else "high"
    with closing(open_workers(None, scheduler)) as pool, closing(Store(store)) as kept:
        processes = _processes(pool, threads)
        log = TrialLog({quality: Simulator(study, year, quality, kept, processes)}, None)
        with processes.children.stopped_by_ctrl_c():
            log.measure(quality, angles)
    return _result(study, year, log, kept, Reason.EVALUATED)


def _weather_of(study: Study, weather: Weather | FilePath | None) -> Weather:
    require(study, Study, "daylight.load")
    return as_weather(weather, study.weather)


def _angle_for_each_group(study: Study, given_deg: ArrayLike) -> list[float]:
    # Adding 0 turns -0 into 0, which the store would otherwise take for another design.
    angles, count = as_vector(given_deg, "angles") + 0.0, len(study.groups)
    if angles.size not in (1, count):
        groups = ", ".join(study.groups)
        raise InputError(f"angles: there are {angles.size}; expected one, or {count}: {groups}")
    for angle in angles:
        if not 0 <= angle <= OPEN_DEG:
            raise InputError(f"angles: {angle:g} is not from 0 (closed) to {OPEN_DEG:g} (open)")
    return [float(angle) for angle in np.broadcast_to(angles, count)]


def _processes(pool: Workers, threads: int | None) -> Processes:
    """Share this machine's threads among the designs. On a cluster, a design takes one thread."""
    most = thread_count(threads)
    if pool.is_remote:
        return Processes(Children(), per_design=most or 1, cluster=pool)
    per_design = max((most or os.cpu_count() or 1) // pool.count, 1)
    return Processes(Children(), per_design, cluster=None)


def _measure_stored(
    study: Study, simulators: Mapping[str, Simulator], store: Store, log: TrialLog, batch: int
) -> "Earlier":
    """Measure the designs that were stored when this run was first made.

    Later ones are left out, so that a repeat of the run takes the same path.
    """
    last = store.begin(_run_key(study, simulators, batch))
    # A run that may simulate nothing has no path to repeat.
    last_known = last if study.search.max_evals != 0 else None
    return {
        quality: [
            (angles, log.measure(quality, angles, is_earlier=True))
            for angles in store.angles(simulator.model_key, last_known)
            # The search uses whole degrees, but `evaluate` may have stored others.
            if all(angle.is_integer() for angle in angles)
        ]
        for quality, simulator in simulators.items()
    }


def _run_key(study: Study, simulators: Mapping[str, Simulator], batch: int) -> str:
    """Hash all that the search's path depends on. Stores hold these keys, so keep the text."""
    objective, search = study.objective, study.search
    parts = [key for each in simulators.values() for key in (each.model_key, each.sky_key)]
    if batch > 1:
        parts.append(f"batches of {batch}")
    return fingerprint(
        *parts,
        f"Objective(alpha={objective.alpha!r}, useful_min_lux={objective.useful_min_lux!r}, "
        f"useful_max_lux={objective.useful_max_lux!r}, "
        f"intolerable_dgp={objective.intolerable_dgp!r}, "
        f"max_intolerable_share={objective.max_intolerable_share!r}, "
        f"start_h={objective.start_h!r}, end_h={objective.end_h!r})",
        f"Search(method={search.method!r}, fidelity={search.fidelity!r}, "
        f"max_evals={search.max_evals!r}, low_error={search.low_error!r}, seed={search.seed!r})",
    )


def _result(
    study: Study,
    year: Weather,
    log: TrialLog,
    store: Store,
    reason: Reason,
    surrogate: "Surrogate | None" = None,
    fault: str | None = None,
) -> Result:
    if log.best is None:
        raise RadianceError(log.failures[-1])
    trial, measures = log.best
    warnings = []
    if fault:
        warnings.append(f"the search ended early: {fault}")
    if store.unkept:
        warnings.append(
            f"{store.unkept:,} of the simulations could not be stored: {store.write_error}"
        )
    if log.failures:
        warnings.append(f"{len(log.failures)} of the simulations failed; first, {log.failures[0]}")
    if trial.quality == "low" and study.search.fidelity != "low":
        warnings.append("no design was simulated at high quality, so these figures are rough")
    return Result(
        study=study,
        weather=year,
        angles_deg=trial.angles_deg,
        measures=measures,
        quality=trial.quality,
        status=reason.value,
        trials=tuple(log.trials),
        surrogate=surrogate,
        warnings=tuple(warnings),
        unkept=store.unkept,
    )
