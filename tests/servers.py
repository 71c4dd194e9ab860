"""The real databases that tests read."""

import os
import subprocess
from pathlib import Path

import pytest


def database_server(name, *, needs):
    """Yields the port of the server that .ci/run has started, or else of one that lasts for the fixture."""
    if given := os.environ.get(f"TEST_{name.upper()}_PORT"):
        yield int(given)
        return
    script = Path(__file__).parents[1] / ".ci" / name
    started = subprocess.run([script, "start"], capture_output=True, text=True, check=False)
    if started.returncode == 3:
        pytest.skip(f"needs {needs}")
    assert started.returncode == 0, started.stderr
    port, folder = started.stdout.split()
    yield int(port)
    subprocess.run([script, "stop", folder], check=True)
