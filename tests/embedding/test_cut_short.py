"""Whatever cuts a search short, its best design so far is kept."""

import json
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import replace

import numpy as np
import pytest

from bldopt import InputError, report, study, thermal
from bldopt.base import memory
from bldopt.errors import MemoryLimitError
from bldopt.optimize import METHODS, Status, minimize, read_journal, space_mapping
from bldopt.optimize.loop import optimizer
from bldopt.optimize.loop.journal import Journal
from bldopt.optimize.methods.rbf import loop
from bldopt.optimize.methods.registry import find_method
from tests.support import studies
from tests.support.commands import COMMAND
from tests.support.studies import BOWL, calls, wait_until, write

FAULTS = [MemoryError(), np.linalg.LinAlgError("singular"), OverflowError("too large")]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals and limits")


def bowl(x):
    return (x[0] - 0.3) ** 2 + (x[1] + 0.6) ** 2


def failing(function, error, after):
    """Raises `error` once it has been called so many times."""
    left = iter(range(after))

    def wrapper(*arguments):
        if next(left, None) is None:
            raise error
        return function(*arguments)

    return wrapper


def is_best_of_its_history(result):
    return not result.success and result.fun == result.history.fun.min() == bowl(result.x)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_that_breaks_down_leaves_its_best(name):
    method = find_method(name)
    for fault in FAULTS:

        def search(problem, options, fault=fault):
            steps = method.search(problem, options)
            samples = yield next(steps)
            yield steps.send(samples)
            steps.throw(fault)

        result = minimize(bowl, [1, 1], bounds=(-2, 2), method=replace(method, search=search))
        assert is_best_of_its_history(result)
        assert result.status is Status.BROKE_DOWN or "overflowed" in result.message


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("name", METHODS)
def test_ctrl_c_carries_the_best(name, workers):
    fun = failing(bowl, KeyboardInterrupt(), 5)
    with pytest.raises(KeyboardInterrupt, match="best so far") as caught:
        minimize(fun, [1, 1], bounds=(-2, 2), method=name, workers=workers)
    assert (caught.value.result.status, caught.value.result.nfev) == (Status.INTERRUPTED, 5)
    assert is_best_of_its_history(caught.value.result)


def test_space_mapping_keeps_its_response():
    fine = failing(lambda x: (x - 1) ** 2 + x**4, KeyboardInterrupt(), 3)
    with pytest.raises(KeyboardInterrupt) as caught:
        space_mapping.minimize(fine, lambda x: (x - 0.9) ** 2, [0.0])
    assert caught.value.result.response == [caught.value.result.fun]


def test_an_evaluation_that_the_journal_refuses_still_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(Journal, "add", failing(Journal.add, OSError("disk is full"), 4))
    with pytest.raises(OSError, match="disk is full") as caught:
        minimize(bowl, [1, 1], journal=tmp_path / "run.db")
    assert (caught.value.result.nfev, len(read_journal(tmp_path / "run.db"))) == (5, 4)
    assert is_best_of_its_history(caught.value.result)


def test_a_broken_executor_carries_the_best():
    class Fragile(Executor):
        @staticmethod
        def run(task, x):
            future = Future()
            future.set_running_or_notify_cancel()
            future.set_result(task(x))
            return future

    executor = Fragile()
    executor.submit = failing(executor.run, BrokenExecutor(), 7)
    with pytest.raises(BrokenExecutor) as caught:
        minimize(bowl, bounds=[(-2, 2)] * 2, method="pso", workers=executor)
    assert (caught.value.result.status, caught.value.result.nfev) == (Status.BROKE_DOWN, 7)


@pytest.mark.skipif(memory.available_memory() is None, reason="the system does not say")
@pytest.mark.parametrize(
    ("method", "size", "options"),
    [
        *((method, 300_000, {}) for method in ("slpf", "gfsqpf", "armijo", "rbf", "gutmann")),
        ("pso", 2, {"number_of_particle": 10**11}),
        ("pso", 2, {"number_of_particle": 10**6, "neighborhood_size": 10**6}),
        ("es", 2, {"offspring": 10**11}),
    ],
)
def test_what_cannot_fit_in_memory_is_refused_at_once(method, size, options):
    ring = {"neighborhood_topology": "lbest"} if "neighborhood_size" in options else {}
    with pytest.raises(MemoryLimitError, match="of memory"):
        minimize(pytest.fail, np.zeros(size), method=method, bounds=(-1, 1), options=options | ring)


@pytest.mark.parametrize(("method", "module"), [("rbf", loop), ("es", optimizer)])
def test_memory_that_runs_short_later_ends_the_run(method, module, monkeypatch):
    refusal = MemoryLimitError("needs more memory")
    monkeypatch.setattr(module, "require_memory", failing(lambda *_: None, refusal, 3))
    monkeypatch.setattr(optimizer, "_CHECKED_BYTES", 1)
    result = minimize(bowl, bounds=[(-2, 2)] * 2, method=method)
    assert result.status is Status.BROKE_DOWN
    assert "needs more memory" in result.message
    assert is_best_of_its_history(result)


def test_a_method_that_only_repeats_itself_is_ended(monkeypatch):
    monkeypatch.setattr(optimizer, "_MOST_IDLE_BATCHES", 50)
    endless = {"method": "pso", "options": {"number_of_generation": 10**15}}
    result = minimize(bowl, bounds=[(-1, 1)] * 2, integrality=1, **endless)
    assert (result.status, result.x.tolist()) == (Status.STALLED, [0, -1])


@posix_only
@pytest.mark.parametrize(("command", "name"), [("run", "SIGTERM"), ("assess", "SIGHUP")])
def test_termination_is_taken_as_ctrl_c(command, name, tmp_path):
    code = f"if len(open(calls.name).readlines()) > 3: time.sleep(300)\n{BOWL}"
    arguments = [*COMMAND, command, write(tmp_path, code), "--json"]
    number = getattr(signal, name)
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    ) as process:
        wait_until(lambda: len(calls(tmp_path)) == 4)
        process.send_signal(number)
        result = json.loads(process.stdout.read())
    least = min(bowl(np.add(json.loads(call), [0, 0.4])) + 5 for call in calls(tmp_path)[:3])
    found = result["objective"] if command == "run" else result["unfinished"]["f"]
    assert (process.returncode, result["status"], found) == (
        130,
        "interrupted",
        pytest.approx(least),
    )


@posix_only
def test_a_disk_that_fills_leaves_the_best_and_the_run_resumes(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    command = [
        *COMMAND,
        "run",
        write(tmp_path, search={"method": "pso", "max_evals": 160}),
        "--json",
    ]
    full = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
    result = json.loads(full.stdout)
    assert (full.returncode, result["status"]) == (2, "broke_down")
    assert "cannot record an evaluation" in full.stderr
    assert result["objective"] == min(trial["objective"] for trial in result["history"])
    resumed = study.optimize(
        study.load(command[-2]).with_search(max_evals=1), tmp_path / "study.run"
    )
    assert (resumed.simulated, resumed.failures) == (0, [])


def test_an_assessment_that_breaks_down_keeps_its_best(tmp_path):
    posed = studies.posed(lambda x, y: bowl([x, y]))
    posed.simulator.function = failing(posed.simulator.function, InputError("disk is full"), 30)
    with pytest.raises(InputError, match="disk is full") as caught:
        study.assess(posed)
    so_far = caught.value.result
    assert (so_far.status, so_far.problems, so_far.unfinished.problem) == ("broke_down", (), 1)
    assert so_far.unfinished.f == bowl(list(so_far.unfinished.variables.values()))
    report.write(so_far, tmp_path / "report.html")
    assert "problem 1 is unfinished" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_decision_that_breaks_down_keeps_its_best():
    callback = failing(lambda _: None, FAULTS[1], 40)
    decision = thermal.decide(thermal.load_problem("example:office-cost"), callback=callback)
    assert (decision.status, decision.feasible) == ("broke_down", True)
    assert "singular" in decision.warnings[-1]


@posix_only
def test_a_simulation_that_is_killed_beside_others_is_tried_alone(tmp_path):
    # Each is killed on its first try, and the start on every try.
    tries = "open(calls.name).read().count(repr([x, y]))"
    code = f"if x == 0.9 or {tries} == 1: os.kill(os.getpid(), 9)\n{BOWL}"
    search = {"method": "pso", "max_evals": 4}
    result = studies.run(tmp_path, code, search=search, settings={"workers": 2})
    assert [trial.x for trial in result.failures] == [(0.9, 1)]
    assert (result.evaluations, len(calls(tmp_path))) == (4, 8)
