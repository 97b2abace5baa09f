"""Searches on a real Dask cluster, whose workers and whose client are killed."""

import json
import shutil
import subprocess

import pytest

import clusters
import studies
from bldopt import InputError, daylight, study
from commands import COMMAND, bldopt
from studies import BOWL, calls, read_json, wait_until, write

distributed = pytest.importorskip("distributed", reason="the dask extra")


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with clusters.started(tmp_path_factory.mktemp("cluster"), 2) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.grow_to(2)
    return shared_cluster


def held(cluster):
    with distributed.Client(cluster.address, set_as_default=False) as client:
        return client.list_datasets()


def gated(folder, after):
    """From that many calls on, a simulation notes its worker and waits for the file `go`."""
    return f"""
if len(open(calls.name).readlines()) > {after}:
    open({str(folder)!r} + f'/waiting-{{os.getppid()}}', 'w')
    while not os.path.exists({str(folder / "go")!r}): time.sleep(0.02)
{BOWL}"""


def waiting(folder):
    return [int(path.name.partition("-")[2]) for path in folder.glob("waiting-*")]


def test_workers_need_none_of_the_clients_files_and_give_the_local_result(cluster, tmp_path):
    bldopt("examples", "cabin", "-o", tmp_path / "cabin")
    cabin = study.load(tmp_path / "cabin" / "cabin.toml").with_search(max_evals=10)
    shutil.rmtree(tmp_path / "cabin")
    there = study.optimize(cabin, tmp_path / "there", scheduler=cluster.address)
    here = study.optimize(cabin, tmp_path / "here", workers=2)
    assert sorted(it.x for it in there.trials) == sorted(it.x for it in here.trials)
    assert (there.best.values, there.failures) == (here.best.values, [])
    assert held(cluster) == ()


def test_a_failures_log_comes_home(cluster, tmp_path):
    code = f"if x > 0.8: print('in', os.getcwd()); sys.exit(1)\n{BOWL}"
    result = studies.run(
        tmp_path, code, search={"max_evals": 6}, settings={"scheduler": cluster.address}
    )
    log = (result.failures[0].folder / "bldopt.log").read_text()
    assert "/cluster" in log
    assert str(tmp_path) not in log
    with pytest.raises(study.SimulationError, match=r"the first \d+ simulations all failed"):
        studies.run(
            tmp_path, "1 / 0", search={"method": "pso"}, settings={"scheduler": cluster.address}
        )
    assert held(cluster) == ()


def test_killing_a_worker_loses_no_finished_evaluation(cluster, tmp_path):
    path = write(tmp_path, gated(tmp_path, 4), search={"max_evals": 10})
    command = [*COMMAND, "run", path, "--scheduler", cluster.address, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as client:
        wait_until(lambda: len(waiting(tmp_path)) == 2)
        finished = calls(tmp_path)[:4]
        cluster.workers[0].kill()
        cluster.workers[0].wait()
        (tmp_path / "go").touch()
        result = json.loads(client.stdout.read())
    assert (client.returncode, result["evaluations"], result["failed"]) == (0, 10, 0)
    assert set(map(studies.as_call, result["history"])) == set(calls(tmp_path))
    # Only the one that the dead worker was running is made again.
    assert len(calls(tmp_path)) == 11
    assert [calls(tmp_path).count(each) for each in finished] == [1] * 4


def test_killing_the_client_loses_not_even_what_was_running(cluster, tmp_path):
    path = write(tmp_path, gated(tmp_path, 4), search={"max_evals": 10})
    arguments = ["run", path, "--scheduler", cluster.address, "--json"]
    with subprocess.Popen([*COMMAND, *arguments]) as client:
        wait_until(lambda: len(waiting(tmp_path)) == 2 == len(held(cluster)))
        client.kill()
    (tmp_path / "go").touch()
    result = read_json(bldopt(*arguments))
    assert (result["evaluations"], result["simulated"], result["failed"]) == (10, 6, 0)
    assert sorted(map(studies.as_call, result["history"])) == sorted(calls(tmp_path))
    assert held(cluster) == ()


def test_assess_and_daylight_run_there_too(cluster, tmp_path):
    flags = ["--problems", "3", "--methods", "auto", "--repeats", "2", "--samples", "5", "--json"]
    there = read_json(bldopt("assess", *flags, "--scheduler", cluster.address))
    assert there == read_json(bldopt("assess", *flags))

    pytest.importorskip("pyradiance")
    room = daylight.load("example:louvres").with_changes(search={"fidelity": "low", "max_evals": 4})
    with distributed.Client(cluster.address, set_as_default=False) as client:
        far = daylight.optimize(room, scheduler=client, store=tmp_path / "far.db")
        assert client.status == "running"
    near = daylight.optimize(room, workers=2)
    assert (far.angles_deg, far.objective) == (near.angles_deg, near.objective)
    assert far.simulated == {"low": 4, "high": 0}


def test_what_the_workers_lack_is_said_before_the_run(cluster, tmp_path):
    (tmp_path / "simulate").write_text("#!/bin/sh\necho cost = 1")
    (tmp_path / "simulate").chmod(0o755)
    loaded = study.load(write(tmp_path, command=["./simulate"]))
    (tmp_path / "simulate").unlink()
    with pytest.raises(InputError, match=r'the worker at tcp://127\.0\.0\.1.* list it in "files"'):
        study.optimize(loaded, tmp_path / "run", scheduler=cluster.address)
    for address in ("pigeon://127.0.0.1:1", "127.0.0.1:x", "127.0.0.1"):
        with pytest.raises(InputError, match="scheduler: cannot connect to"):
            study.optimize(loaded, tmp_path / "run", scheduler=address)


def test_a_lost_scheduler_is_an_error_and_the_run_resumes_without_it(tmp_path, tmp_path_factory):
    path = write(tmp_path, gated(tmp_path, 4), search={"max_evals": 8})
    with clusters.started(tmp_path_factory.mktemp("own"), 1) as own:
        command = [*COMMAND, "run", path, "--scheduler", own.address]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
            wait_until(lambda: waiting(tmp_path))
            own.scheduler.kill()
            said = client.stderr.read()
    assert client.returncode == 2
    assert "the connection was lost" in said
    assert "Traceback" not in said, said
    (tmp_path / "go").touch()
    assert read_json(bldopt("run", path, "--json"))["simulated"] == 4
