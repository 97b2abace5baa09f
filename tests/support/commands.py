"""Runs the command as a user does."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "bldopt"]


def bldopt(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done
