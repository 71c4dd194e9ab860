import json
import os
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import suppress

import pytest


class Server:
    """Dagster's UI, started by a command that takes --port, once it has loaded the definitions."""

    def __init__(self, command, folder, log):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.url, self.log = f"http://127.0.0.1:{port}", log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [*command, "--port", str(port)], cwd=folder, stdout=file, stderr=file, start_new_session=True
            )

    def ask(self, query):
        body = json.dumps({"query": query}).encode()
        request = urllib.request.Request(f"{self.url}/graphql", body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as answer:
            return json.load(answer)["data"]

    def wait_for(self, find):
        deadline = time.monotonic() + 300
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                if found := find():
                    return found
            time.sleep(0.5)
        pytest.fail(f"Dagster did not get there.\n{self.log.read_text()}")

    def assets(self):
        return {
            "/".join(n["assetKey"]["path"]) for n in self.ask("{assetNodes {assetKey {path}}}")["assetNodes"]
        }

    def stop(self):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start(*command, folder=tmp_path):
        servers.append(server := Server(command, folder, tmp_path / "dagster.log"))
        server.wait_for(server.assets)
        return server

    yield start
    for server in servers:
        server.stop()
