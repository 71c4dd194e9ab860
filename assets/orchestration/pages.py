"""A project's reports and Data Docs, served read-only to this machine, so that the UI can link to them."""

import os
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.engine.graph import REPORT_FILE

HOST = "127.0.0.1"
PORT_VARIABLE = "CREDIT_PIPELINE_PAGES_PORT"
LATEST_REPORT = "latest-report"
_FOLDERS = ("reports", "data_docs")


def pages_port(project: Project) -> int:
    """It follows from the project's path, so that an earlier run's link opens that project's page."""
    if not (given := os.environ.get(PORT_VARIABLE)):
        return 20_000 + zlib.crc32(os.fsencode(project.root)) % 10_000
    if not given.isdecimal() or not 0 < int(given) < 65_536:
        raise UsageError(f'{PORT_VARIABLE} is "{given}". Set it to a port, such as 3001.')
    return int(given)


def page_address(project: Project, label: str) -> str:
    return f"http://{HOST}:{pages_port(project)}/{quote(label)}"


@contextmanager
def serving_pages(project: Project) -> Iterator[None]:
    port = pages_port(project)
    try:
        server = ThreadingHTTPServer((HOST, port), lambda *request: _Pages(project, *request))
    except OSError as error:
        raise UsageError(
            f"Port {port}, for the reports, cannot be used: {os.strerror(error.errno or 0)}. Stop any other "
            f"`ui` of this project, or name another port in the environment variable {PORT_VARIABLE}."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


class _Pages(SimpleHTTPRequestHandler):
    def __init__(self, project: Project, *request: Any) -> None:
        self._project = project
        super().__init__(*request, directory=str(project.root))

    def send_head(self) -> Any:
        # A web page elsewhere could otherwise read these, by pointing a name of its own at this machine.
        if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
            return self.send_error(HTTPStatus.FORBIDDEN, f"Open this page as {HOST} or localhost")
        label = unquote(urlsplit(self.path).path).strip("/")
        if label in ("", LATEST_REPORT):
            return self._send_to_latest_report()
        if not self._is_served(label):
            return self.send_error(HTTPStatus.NOT_FOUND, "There is no such page. Run its month")
        return super().send_head()

    def _is_served(self, label: str) -> bool:
        if "\0" in label or any(part.startswith(".") for part in label.split("/")):
            return False
        path = Path(self.translate_path(self.path)).resolve()
        return any(path.is_relative_to((self._project.root / each).resolve()) for each in _FOLDERS)

    def _send_to_latest_report(self) -> None:
        if not (reports := sorted(self._project.root.glob(f"reports/[0-9]*/{REPORT_FILE}"))):
            return self.send_error(HTTPStatus.NOT_FOUND, "No month has been published")
        self.send_response(HTTPStatus.FOUND)
        self.send_header("Location", f"/{quote(self._project.label(reports[-1]))}")
        return self.end_headers()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")  # a new revision replaces the file
        super().end_headers()

    def log_message(self, format: str, *arguments: Any) -> None:
        pass
