"""Files that commands write: under the right names, and each whatever happens to the others."""

import json
import subprocess

import pytest
from typer.testing import CliRunner

from bldopt import InputError, cli, frame, report, spatial, thermal
from tests.support.commands import COMMAND, bldopt

LAYOUT = ["layout", "--grid", "2x2x1", "--spaces", "2", "--max-evals", "20"]
MISNAMED = [
    ["convert", "example:portal", "out.ifc"],
    ["convert", "example:portal", "--to", "json", "out.XML"],
    ["size", "example:portal", "-o", "out.dxf"],
    ["analyze", "example:portal", "-o", "out.xlsx"],
    ["analyze", "example:portal", "--report", "out.pdf"],
    ["simulate", "example:house", "-o", "out.idf"],
    ["simulate", "example:house", "--hourly", "out.json"],
    ["decide", "example:office-cost", "-o", "out.csv"],
    [*LAYOUT, "--obj", "out.stl"],
    [*LAYOUT, "--building", "out.gbxml"],
    ["daylight", "example:louvres", "--store", "out.json"],
    ["run", "example:cabin", "--history", "out.xlsx"],
    ["assess", "-o", "out.json.gz"],
    ["examples", "portal", "-o", "out.xlsx"],
]


@pytest.mark.parametrize("command", MISNAMED, ids=lambda words: f"{words[0]} {words[-1]}")
def test_a_suffix_of_another_format_is_refused_before_any_work(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(cli._app(command[:1]), command)
    assert isinstance(done.exception, InputError)
    assert str(done.exception).startswith(f"{command[-1]}: cannot be written as .")
    assert not done.stdout
    assert not list(tmp_path.iterdir())


def test_the_library_refuses_such_suffixes_and_takes_those_that_promise_nothing(tmp_path):
    model = frame.load("example:portal")
    year = thermal.simulate(thermal.load("example:house"), "synthetic:denver")
    design = spatial.optimize(
        spatial.Problem(grid="2x2x1", spaces=2, search={"max_evals": 20})
    ).design
    writers = [
        model.save,
        year.write_hourly,
        lambda path: report.write(year, path),
        lambda path: spatial.write_obj(design, path),
        lambda path: spatial.write_building(design, path),
    ]
    for index, write in enumerate(writers):
        with pytest.raises(InputError, match=r"out\.ifc: cannot be written as \.ifc; end the name"):
            write(tmp_path / "out.ifc")
        write(tmp_path / f"{index}.v2")
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"{n}.v2" for n in range(5)]


@pytest.fixture
def size_limit(monkeypatch):
    """What limits a child process's files to 20 kB."""
    # Python would cache modules that the limit has cut short, and then fail to import them.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    resource = pytest.importorskip("resource", reason="only Unix limits the size of a file")
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20 * 1024,) * 2)


# An output is named for whether it is over 20 kB or under.
CRAMPED = [
    "convert example:truss200 big.xlsx",
    "analyze example:truss200 -o big.json --schedule big.xlsx",
    "size example:truss200 --max-evals 2 -o big.xlsx --schedule small.csv",
    "size example:portal -o small.json --report big.html",
    "simulate example:house -o small.json --hourly big.csv --report big.html",
    " ".join(LAYOUT) + " --report big.html --obj small.obj --building small.toml",
]


@pytest.mark.parametrize("command", CRAMPED)
def test_an_output_that_cannot_be_written_costs_no_other(command, tmp_path, size_limit):
    words = command.split()
    done = bldopt(*words, status=2, cwd=tmp_path, preexec_fn=size_limit)
    for name in (word for word in words if word.startswith("big.")):
        assert f"error: {name}: cannot be written: File too large" in done.stderr
    written = sorted(path.name for path in tmp_path.iterdir())
    assert written == sorted(word for word in words if word.startswith("small."))
    assert all(name in done.stdout.splitlines()[-1] for name in written)


def test_a_full_standard_output_costs_no_file(tmp_path, size_limit):
    with (tmp_path / "printed").open("w") as printed:
        printed.write(" " * 20 * 1024)
        printed.flush()
        done = subprocess.run(
            [*COMMAND, "size", "example:portal", "-o", "small.json"],
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
            cwd=tmp_path,
            preexec_fn=size_limit,
        )
    assert done.returncode == 2
    assert done.stderr.startswith("error: standard output: cannot be written: File too large\n")
    assert "Error" not in done.stderr
    assert json.loads((tmp_path / "small.json").read_text())["members"]
