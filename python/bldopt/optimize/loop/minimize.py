"""`minimize`: the run loop, with the evaluations made for you."""

import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import (
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from bldopt.base.arrays import Vector, as_whole_number
from bldopt.base.files import FilePath
from bldopt.base.timing import phase, waited_for
from bldopt.errors import InputError, attach_result, within
from bldopt.optimize.history import Evaluation
from bldopt.optimize.loop.arguments import with_args
from bldopt.optimize.loop.optimizer import Optimizer
from bldopt.optimize.methods.protocol import Method
from bldopt.optimize.problem.constraints import require_function

Task = Callable[[Vector], Evaluation]


@phase("search")
def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    *misplaced: Any,
    method: str | Method = "auto",
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    domain: Any = None,
    integrality: ArrayLike | None = None,
    choices: Mapping[int, ArrayLike] | None = None,
    max_evals: int | None = None,
    target: float | None = None,
    seed: int | np.random.Generator | None = None,
    workers: int | Executor = 1,
    earlier: Iterable[Evaluation | tuple[ArrayLike, Any]] = (),
    journal: FilePath | None = None,
    journal_label: str | None = None,
) -> OptimizeResult:
    """Minimises a costly function, never calling it outside the bounds or the domain.

    Args:
        fun: Returns a number; or, for constraints from the same simulation,
            `{"fun": f, "ineq": [...], "eq": [...], "outputs": {...}}`, where `ineq` must be at
            least 0. NaN, infinity or an exception is recorded as a failure, and the run goes on.
        x0: The start, moved into the bounds. By default their centre.
        method: One of `METHODS`, or `auto`; the result's `method` says which it chose.
        args, bounds, constraints, integrality, jac: In SciPy's forms.
        hess, hessp: Taken as SciPy takes them, with a warning that no method uses them.
        tol: Sets the method's own tolerance, unless `options` does.
        domain: A cheap function, defined everywhere, whose values must all be at least 0.
        choices: For discrete variables, `{index: list of values}`.
        max_evals: By default 500 a variable, and at least 1,000.
        target: Ends the run at the first feasible `fun <= target`.
        seed: By default 1, so that a run can be repeated.
        workers: A number of threads, or any `concurrent.futures.Executor`.
        earlier: Evaluations to start from, or pairs of x and what `fun` would return there. They
            count in `max_evals` and are not repeated.
        journal: A file that keeps every evaluation. The same call resumes from it.
        journal_label: Names the model and its version. A journal with another is refused.
        callback: Called after each evaluation, in any of SciPy's forms. It ends the run by
            returning True or raising StopIteration.
        options: The method's; see docs/guides/optimize.md.

    Returns:
        SciPy's `OptimizeResult`, with `maxcv`, `feasible`, `method` and `history` too.

    Raises:
        InputError: For bad arguments, before any evaluation; or if a function returns the
            wrong shape.

    An error that cuts the run short, Ctrl-C too, has the best point so far in its `result`.
    """
    require_function(fun, "fun")
    if misplaced:
        raise InputError("only fun, x0 and args go by position; give method and the rest by name")
    args = args if isinstance(args, tuple) else (args,)
    if hess is not None or hessp is not None:
        warnings.warn("no method uses hess or hessp", RuntimeWarning, stacklevel=3)
    if not isinstance(workers, Executor):
        workers = as_whole_number(workers, "workers", 1)
    with Optimizer(
        x0,
        method=method,
        bounds=bounds,
        constraints=constraints,
        domain=domain,
        integrality=integrality,
        choices=choices,
        jac=with_args(jac, args),
        tol=tol,
        max_evals=max_evals,
        target=target,
        seed=seed,
        journal=journal,
        journal_label=journal_label,
        callback=callback,
        options=options,
        _objective=fun,
        _args=args,
    ) as optimizer:
        _tell_earlier(optimizer, earlier)
        task = partial(optimizer._simulation.run, with_args(fun, args))
        try:
            _run(optimizer, task, workers)
            return optimizer.result()
        except BaseException as error:
            if (found := optimizer._result_after(error)).evaluation:
                attach_result(error, found, f"The best so far is {found.fun:.7g} at x = {found.x}")
            raise


def _run(optimizer: Optimizer, task: Task, workers: int | Executor) -> None:
    if isinstance(workers, Executor):
        _require_portable(task, workers)
        _run_on(workers, optimizer, task)
    elif workers > 1:
        threads = ThreadPoolExecutor(workers, thread_name_prefix="bldopt")
        try:
            _run_on(threads, optimizer, task)
        finally:
            threads.shutdown(wait=False)
    else:
        _run_in_turn(optimizer, task)


def _tell_earlier(optimizer: Optimizer, earlier: Any) -> None:
    if not isinstance(earlier, Iterable) or isinstance(earlier, str | Mapping):
        raise InputError(f"earlier: expected a list or a history, not {type(earlier).__name__}")
    for index, item in enumerate(earlier):
        with within(f"earlier[{index}]"):
            if isinstance(item, Evaluation):
                optimizer.tell(item.x, item)
            elif isinstance(item, tuple | list) and len(item) == 2:
                optimizer.tell(*item)
            else:
                raise InputError("expected an Evaluation, or a pair of x and its value")


def _run_in_turn(optimizer: Optimizer, task: Task) -> None:
    while not optimizer.done:
        for x in optimizer.ask():
            with phase("evaluations"):
                evaluation = task(x)
            optimizer.tell(x, evaluation)
            if optimizer.done:
                return


def _run_on(executor: Executor, optimizer: Optimizer, task: Task) -> None:
    while not optimizer.done:
        running: set[Future[Evaluation]] = set()
        try:
            running.update(executor.submit(task, x) for x in optimizer.ask())
            for future in waited_for(as_completed(running), "evaluations"):
                evaluation = future.result()
                running.remove(future)
                optimizer.tell(evaluation.x, evaluation)
                if optimizer.done:
                    break
        except BaseException:
            for evaluation in _wind_down(running):
                # Ctrl-C also reaches a simulator's processes, so a failure now proves nothing.
                if not evaluation.failed:
                    with suppress(OSError):  # The first error is the one to raise.
                        optimizer._record(evaluation)
            raise
        for evaluation in _wind_down(running):
            optimizer.tell(evaluation.x, evaluation)


def _wind_down(futures: set[Future[Evaluation]]) -> Iterator[Evaluation]:
    """Cancels what has not started, and waits for the rest so that it is not lost."""
    for future in as_completed([future for future in futures if not future.cancel()]):
        if future.exception() is None:
            yield future.result()


def _require_portable(task: Task, executor: Executor) -> None:
    if not isinstance(executor, ProcessPoolExecutor):
        return
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            "workers: to run in other processes, fun, jac and the constraints must be defined "
            f"at the top level of a module: {error}"
        ) from None
