import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from bldopt import InputError
from bldopt.optimize import METHODS, Optimizer, Status, minimize, read_journal
from tests.support import DATA
from tests.support.killed_run import kill_and_resume

BOX = [(-3, 3), (-3, 3)]


def bowl(x):
    return 1 + (x[0] - 1) ** 2 + 2 * (x[1] - 2) ** 2


def patchy(x):
    if -1.5 < x[0] < -1:
        raise ValueError("no mesh'); DROP TABLE evaluations; -- \udcff")
    return bowl(x)


def counted(fun, calls, dies_at=None):
    def wrapper(x):
        if len(calls) == dies_at:
            raise KeyboardInterrupt
        calls.append(tuple(x))
        return fun(x)

    return wrapper


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run ü #1?.db"


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupted_run_ends_where_a_whole_one_does(method, path):
    arguments = {"method": method, "bounds": BOX, "max_evals": 30}
    whole, calls = minimize(patchy, [-2, -2], **arguments), []
    for dies_at in (0, 2, 7):
        with pytest.raises(KeyboardInterrupt):
            minimize(counted(patchy, calls, dies_at), [-2, -2], journal=path, **arguments)
    for _ in range(2):
        result = minimize(counted(patchy, calls), [-2, -2], journal=str(path), **arguments)
        assert calls == [tuple(x) for x in whole.history.x]
        assert (result.history.x == whole.history.x).all()
        assert (result.fun, result.message) == (whole.fun, whole.message)


@pytest.mark.parametrize(("method", "workers"), [("sqp-filter", 1), ("pso", 3)])
def test_sigkill_at_random_moments(method, workers, tmp_path):
    tally = kill_and_resume(tmp_path, method, workers, kills=3, seed=workers)
    assert tally.kills > 0
    assert (tally.lost, tally.repeated, tally.ends_alike) == (0, 0, True)


def test_an_evaluation_is_in_the_file_before_it_is_used(path, tmp_path):
    def copies(intermediate_result):
        copy = shutil.copy(path, tmp_path / f"{intermediate_result.nfev}.db")
        counts.append(len(read_journal(copy)))

    counts = []
    minimize(bowl, [0, 0], journal=path, callback=copies, max_evals=5)
    assert counts == [1, 2, 3, 4, 5]


def test_an_interrupted_batch_keeps_what_was_running(path):
    calls = []
    with pytest.raises(KeyboardInterrupt):
        minimize(counted(bowl, calls, 5), bounds=BOX, method="pso", workers=3, journal=path)
    assert sorted(map(tuple, read_journal(path).x)) == sorted(calls)


def test_a_callback_s_error_loses_nothing(path):
    calls = []
    with pytest.raises(ZeroDivisionError):
        minimize(
            counted(bowl, calls), bounds=BOX, workers=4, journal=path, callback=lambda x: 1 / 0
        )
    assert sorted(map(tuple, read_journal(path).x)) == sorted(calls)


def test_a_larger_budget_goes_on(path):
    calls = []
    minimize(counted(bowl, calls), [0, 0], journal=path, max_evals=4)
    result = minimize(counted(bowl, calls), [0, 0], journal=path)
    assert result.success
    assert len(calls) == result.nfev == minimize(bowl, [0, 0]).nfev


def test_everything_comes_back_exactly(path):
    def simulate(x):
        outputs = {"zones": x / 3, "note": "Büro", "peak": np.nan}
        return {"fun": bowl(x), "jac": [0.1, np.inf], "ineq": x, "eq": 1e-300, "outputs": outputs}

    result = minimize(simulate, [1 / 3, -0.0], journal=path, max_evals=3)
    for stored, made in zip(read_journal(path), result.history, strict=True):
        np.testing.assert_equal(vars(stored), vars(made))


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"x0": [0, 0, 0], "bounds": None, "constraints": ()}, "variables"),
        ({"bounds": [(-3, 3), (-3, 4)]}, "bounds"),
        ({"x0": [0, 1]}, "x0"),
        ({"constraints": LinearConstraint([1, 2], ub=1)}, "constraints"),
        ({"constraints": LinearConstraint([1, 1], ub=2)}, "constraints"),
        ({"domain": lambda x: 1}, "domain"),
        ({"method": "sqpf"}, "method"),
        ({"options": {"tol": 1e-3}}, "options"),
        ({"seed": 7}, "seed"),
    ],
)
def test_another_problem_s_journal_is_refused_and_left_alone(change, key, path):
    arguments = {"x0": [0, 0], "bounds": BOX, "constraints": LinearConstraint([1, 1], ub=1)}
    minimize(bowl, journal=path, max_evals=3, **arguments)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"different problem: it has {key} ="):
        minimize(bowl, journal=path, **arguments | change)
    assert path.read_bytes() == before


def test_another_objective_is_refused(path):
    minimize(bowl, [0, 0], journal=path, max_evals=3)
    with pytest.raises(InputError, match="its objective was another function"):
        minimize(lambda x: x @ x, [0, 0], journal=path)


def test_a_wrapped_objective_resumes_with_a_notice(path, caplog):
    minimize(bowl, [0, 0], journal=path, max_evals=3)
    minimize(bowl, [0, 0], journal=path, max_evals=4)
    assert not caplog.text
    minimize(partial(lambda fun, x: fun(x), bowl), [0, 0], journal=path, max_evals=5)
    assert "code has changed" in caplog.text
    assert len(read_journal(path)) == 5


def test_a_label_decides_which_objective_it_is(path):
    minimize(bowl, [0, 0], journal=path, max_evals=3)
    minimize(lambda x: pytest.fail(str(x)), [0, 0], journal=path, max_evals=3, journal_label="v1")
    for label in ("v2", None):
        with pytest.raises(InputError, match="it has label = 'v1'"):
            minimize(bowl, [0, 0], journal=path, journal_label=label)


def test_a_run_in_which_nothing_worked_is_tried_again(path):
    def simulate(x):
        return bowl(x) if is_installed else np.nan

    is_installed = False
    assert minimize(simulate, [0, 0], journal=path, max_evals=4).status is Status.ALL_FAILED
    is_installed = True
    result = minimize(simulate, [0, 0], journal=path)
    assert (result.success, result.nfail) == (True, 0)
    assert read_journal(path).failed.sum() == 4


def test_two_runs_cannot_share_a_journal(path):
    with Optimizer([0, 0], journal=path) as first:
        first.tell(first.ask()[0], 1.0)
        with pytest.raises(InputError, match="in use"):
            Optimizer([0, 0], journal=path)
    with pytest.raises(InputError, match="closed"):
        first.tell(first.ask()[0], 1.0)
    with Optimizer([0, 0], journal=path) as second:
        assert (second.ask() == first.ask()).all()


@pytest.mark.parametrize("contents", [b"x", b"x,fun\n1,2\n", b"\0" * 5000, None])
def test_other_files_are_refused_and_left_alone(contents, path):
    if contents:
        path.write_bytes(contents)
    else:
        execute(path, "CREATE TABLE run (a)")
    before = path.read_bytes()
    for read in (read_journal, lambda path: minimize(pytest.fail, [0], journal=path)):
        with pytest.raises(InputError, match="not a bldopt journal"):
            read(path)
    assert path.read_bytes() == before


def test_unusable_paths(tmp_path):
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "a" / "b", "does not exist")):
        with pytest.raises(InputError, match=cause):
            minimize(pytest.fail, [0], journal=path)
    with pytest.raises(InputError, match="does not exist"):
        read_journal(tmp_path / "absent.db")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("UPDATE run SET value = '2' WHERE key = 'version'", "format version 2"),
        ("UPDATE evaluations SET x = '[1]' WHERE number = 2", "evaluation 2 is damaged"),
        ("UPDATE evaluations SET fun = NULL WHERE number = 3", "evaluation 3 is damaged"),
        ("DROP TABLE evaluations", "is damaged"),
    ],
)
def test_a_newer_or_damaged_journal_is_refused(script, message, path):
    minimize(bowl, [0, 0], journal=path, max_evals=3)
    execute(path, script)
    with pytest.raises(InputError, match=message):
        minimize(bowl, [0, 0], journal=path)


def test_format_version_1_is_read_and_resumed(path):
    execute(path, (DATA / "journal-v1.sql").read_text())
    stored = read_journal(path)
    assert list(stored.failed) == [False, True, False]
    assert (stored[0].fun, stored[0].maxcv, stored[0].outputs) == (9.0, 1.0, {"zone": "north"})
    with Optimizer(
        [1, 0],
        method="hooke-jeeves",
        bounds=BOX,
        constraints=LinearConstraint([1, 1], ub=0),
        journal=path,
        journal_label="bowl",
    ) as optimizer:
        optimizer.ask()
        assert (optimizer.result().history.x == stored.x).all()


def test_other_args_are_another_problem(path):
    def scaled(x, weights, settings):
        return weights @ x**2 + settings["offset"]

    for weights, offset in ([1, 2], 0), ([1, 2], 0), ([1, 3], 0), ([1, 2], 1):
        call = partial(minimize, scaled, [1, 1], (np.array(weights), {"offset": offset}))
        if (weights, offset) == ([1, 2], 0):
            assert call(journal=path, max_evals=3).nfev == len(read_journal(path)) == 3
        else:
            with pytest.raises(InputError, match="different problem: it has args"):
                call(journal=path)


# Root may write anywhere, so it reads as another user, once all is imported.
READ_AS_GUEST = """
import os, sys, tempfile
from bldopt.optimize import read_journal
os.chdir(sys.argv[1])
if os.geteuid() == 0:
    tempfile.tempdir = "/tmp"
    os.setuid(65534)
for name in sys.argv[2:]:
    try:
        print(len(read_journal(name)))
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX permissions")
def test_a_journal_that_may_only_be_read():
    # Those of pytest are closed to other users.
    with TemporaryDirectory() as name:
        top = Path(name)
        minimize(bowl, [0, 0], journal=top / "run.db", max_evals=5)
        shutil.copy(top / "run.db", top / "live.db")
        with closing(sqlite3.connect(top / "live.db", isolation_level=None)) as live:
            live.execute("PRAGMA locking_mode = EXCLUSIVE")
            live.execute("DELETE FROM evaluations WHERE number = 5")  # This is in the log alone.
            names = []
            for file_mode, folder_mode in (0o444, 0o777), (0o444, 0o555), (0o666, 0o555):
                folder = top / f"{file_mode:o}-{folder_mode:o}"
                folder.mkdir()
                # Closing a file here would drop this process's locks on it.
                subprocess.run(["cp", *top.glob("*.db*"), folder], check=True)
                for file in folder.iterdir():
                    file.chmod(file_mode)
                folder.chmod(folder_mode)
                names += [f"{folder.name}/run.db", f"{folder.name}/live.db"]
            top.chmod(0o755)
            (top / "live.db").chmod(0o444)
            before = {file: file.read_bytes() for file in top.glob("444*/*")}
            command = [sys.executable, "-c", READ_AS_GUEST, top, *names, "live.db"]
            said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert said.splitlines()[:-1] == ["5", "4"] * 3
        assert "in use by another run" in said.splitlines()[-1]
        assert before == {file: file.read_bytes() for file in top.glob("444*/*")}
