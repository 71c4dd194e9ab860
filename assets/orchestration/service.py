"""Dagster as a service: a code server, the webserver and the daemon, which start and stop together."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from credit_pipeline.core.errors import PipelineError
from credit_pipeline.core.project import PROJECT_VARIABLE, Project
from credit_pipeline_assets.orchestration.instance import path_for_dagster
from credit_pipeline_assets.orchestration.pages import HOST, PORT_VARIABLE, pages_port
from credit_pipeline_assets.orchestration.recording import open_instance

#: Also the code location's name, under which Dagster keeps the state of the schedule and the sensors.
_MODULE = "credit_pipeline_assets.definitions"
_SECONDS_TO_STOP = 20
_POLL_SECONDS = 0.2


def serve(project: Project, home: Path, port: int) -> None:
    """Until Ctrl-C or SIGTERM. If one process ends, the others are stopped and this raises."""
    environment = os.environ | {
        "DAGSTER_HOME": str(path_for_dagster(home)),
        PROJECT_VARIABLE: str(project.root),
        PORT_VARIABLE: str(pages_port(project)),
    }
    # The sensor reads each new delivery, which for a large one takes more than Dagster's usual minute.
    environment.setdefault("DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS", "3600")
    with socket.create_server((HOST, 0)) as free:
        code_port = free.getsockname()[1]
    running: dict[str, subprocess.Popen[bytes]] = {}
    with ExitStack() as stack:
        asked_to_stop = stack.enter_context(_noting_signals())
        # Dagster imports from its working folder, so that must not be one which holds the user's scripts.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="credit-pipeline-")))
        stack.callback(_stop, running)

        def start(name: str, *arguments: str) -> None:
            command = [sys.executable, "-m", *arguments, "--log-level", "warning"]
            running[name] = subprocess.Popen(command, env=environment, cwd=folder)

        def goes_on() -> bool:
            time.sleep(_POLL_SECONDS)
            for name, process in running.items():
                if process.poll() is not None and not asked_to_stop:
                    raise PipelineError(
                        f"Dagster's {name} ended with status {process.returncode}, so the rest were stopped. "
                        "Its last lines are above. Start `credit-pipeline ui` again."
                    )
            return not asked_to_stop

        place = ("--host", HOST, "--port", str(code_port), "--location-name", _MODULE)
        start("code server", "dagster", "code-server", "start", "--module-name", _MODULE, *place)
        open_instance(path_for_dagster(home)).dispose()  # or the next two would both create its tables
        location = {"host": HOST, "port": code_port, "location_name": _MODULE}
        (folder / "workspace.yaml").write_text(yaml.safe_dump({"load_from": [{"grpc_server": location}]}))
        while not _is_listening(code_port):
            if not goes_on():
                return
        workspace = ("--workspace", "workspace.yaml")
        start("webserver", "dagster_webserver", *workspace, "--host", HOST, "--port", str(port))
        start("daemon", "dagster._daemon", "run", *workspace)
        while goes_on():
            pass


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """With handlers here, the children also heed SIGINT, which a script's background job would ignore."""
    received: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    before = {stop: signal.signal(stop, lambda number, frame: received.append(number)) for stop in stops}
    try:
        yield received
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _stop(running: Mapping[str, "subprocess.Popen[bytes]"]) -> None:
    """The code server goes last, since the others would report its loss."""
    deadline = time.monotonic() + _SECONDS_TO_STOP
    processes = list(running.values())
    for together in (processes[1:], processes[:1]):
        for process in together:
            process.terminate()
        for process in together:
            try:
                process.wait(max(deadline - time.monotonic(), 5))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
