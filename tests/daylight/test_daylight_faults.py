"""Whatever ends a daylight search, the best design so far is given and no Radiance is left."""

import json
import resource
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from functools import partial

import psutil
import pytest

from bldopt import daylight
from tests.support.commands import COMMAND, bldopt
from tests.support.daylight_studies import SMALL, require_radiance, small
from tests.support.studies import is_gone, wait_until

require_radiance()

# Low quality takes no time, and a design at high quality takes many minutes.
SLOW = SMALL.replace("rays = 1024", "rays = 4194304").replace("spacing_m = 2", "spacing_m = 0.5")


@contextmanager
def slow_search(folder, *flags):
    (folder / "room.toml").write_text(SLOW)
    command = [*COMMAND, "daylight", "room.toml", "--max-evals", "10", "--json", "--quiet", *flags]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job would pass on that it ignores Ctrl-C.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=folder, preexec_fn=heed_ctrl_c, **pipes) as search:
        try:
            yield search
        finally:
            search.kill()


def slow_tracers(search):
    found = []
    for child in psutil.Process(search.pid).children(recursive=True):
        with suppress(psutil.Error):
            if child.name() == "rcontrib" and "4194304" in child.cmdline():
                found.append(child)
    return found


def best_of_low_quality(search):
    printed, said = search.communicate(timeout=60)
    assert "Traceback" not in said
    result = json.loads(printed)
    assert result["quality"] == "low"
    assert result["objective"] == max(trial["objective"] for trial in result["trials"])
    return result, said


@pytest.mark.parametrize(("workers", "sent"), [("1", signal.SIGINT), ("2", signal.SIGTERM)])
def test_ctrl_c_ends_radiance_even_if_it_hangs(workers, sent, tmp_path):
    with slow_search(tmp_path, "--workers", workers) as search:
        wait_until(lambda: search.poll() is not None or slow_tracers(search))
        assert search.poll() is None, search.stderr.read()
        tracers = slow_tracers(search)
        tracers[0].suspend()
        search.send_signal(sent)
        result, _ = best_of_low_quality(search)
    assert (search.returncode, result["status"]) == (130, "interrupted")
    wait_until(lambda: all(is_gone(tracer.pid) for tracer in tracers))


def test_a_radiance_that_is_always_killed_leaves_the_best_so_far(tmp_path):
    def kill_tracers():
        for tracer in slow_tracers(search):
            with suppress(psutil.Error):
                tracer.kill()
        return search.poll() is not None

    with slow_search(tmp_path, "--max-evals", "15") as search:
        wait_until(kill_tracers)
        result, said = best_of_low_quality(search)
    assert (search.returncode, result["status"]) == (2, "broke_down")
    assert "the search ended early: Radiance's rfluxmtx" in said


def test_a_lost_temporary_folder_is_named_and_the_error_holds_the_best(tmp_path, monkeypatch):
    seen = []

    def lose_it(trial):
        seen.append(trial.objective)
        if len(seen) == 4:
            monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))

    with pytest.raises(daylight.RadianceError, match="temporary folder") as caught:
        daylight.optimize(small(), callback=lose_it)
    assert (caught.value.result.status, caught.value.result.objective) == ("broke_down", max(seen))


def test_a_store_that_fills_the_disk_costs_only_its_copies(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (28_000, 28_000))

    (study := tmp_path / "room.toml").write_text(SMALL)
    flags = ["daylight", study, "--max-evals", "20", "--json"]
    cramped = bldopt(*flags, preexec_fn=limit_files)
    assert "of the simulations could not be stored" in cramped.stderr
    first, again = json.loads(cramped.stdout), json.loads(bldopt(*flags).stdout)
    assert first["angles"] == again["angles"]
    assert 0 < sum(again["reused"].values()) < sum(first["simulated"].values())


def test_a_store_that_may_only_be_read_is_used(tmp_path):
    (study := tmp_path / "room.toml").write_text(SMALL)
    store = tmp_path / "room.simulations.db"
    first = daylight.optimize(small(search={"max_evals": 6}), store=store)
    # A file's mode does not stop root, but SQLite writes to no file of a later "write version".
    contents = bytearray(store.read_bytes())
    contents[18] = 3
    store.write_bytes(contents)
    store.chmod(0o444)

    stored = bldopt("daylight", study, "--max-evals", "0", "--json")
    assert json.loads(stored.stdout)["objective"] == first.objective
    assert "warning" not in stored.stderr
    more = bldopt("daylight", study, "--max-evals", "3", "--store", store)
    assert "3 of the simulations could not be stored: attempt to write a readonly" in more.stderr
    assert "are kept" not in more.stdout
    assert store.read_bytes() == contents
