"""How a study's program is found."""

import os
import subprocess

import pytest

from bldopt import study
from tests.support import studies


@pytest.mark.parametrize(
    "keys",
    [
        {"command": ["tools/model"], "files": ["tools/model"]},
        {"command": [["tools/model"], ["./made"]], "files": ["tools/model"]},
        {"command": [["./tools/model"], ["made%x%"]], "files": ["tools/model"]},
    ],
    ids=["listed", "made by a command", "on the study's PATH"],
)
def test_a_program_is_found_as_windows_would_look_for_it(keys, tmp_path, monkeypatch):
    """Windows ignores the child's folder and PATH when it looks, so only absolute paths do."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda words, **rest: started.append(words[0]) or start(words, **rest)
    )
    (tmp_path / "tools").mkdir()
    script = '#!/bin/sh\necho "cost = $X"\n[ -e made ] || { cp "$0" made; cp "$0" "made$X"; }\n'
    (tmp_path / "tools/model").write_text(script)
    environment = {"X": "%x%", "PATH": f".{os.pathsep}{os.defpath}"}
    variables = {"x": {"values": [3, 7]}}
    path = studies.write(tmp_path, "", variables=variables, environment=environment, **keys)
    assert study.optimize(study.load(path), tmp_path / "run").objective == 3
    assert started
    assert all(map(os.path.isabs, started))
