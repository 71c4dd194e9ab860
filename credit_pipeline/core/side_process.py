"""A second Python process, for a library that is slow to import and would hold up this one's threads.

It starts on first use, serves one call at a time, and ends with this process however that ends. The functions
that it is given must be importable, and their arguments and results must pickle.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from credit_pipeline.core.errors import TransientError

_R = TypeVar("_R")

# Its imports must find what ours do, and nothing in the folder that it happens to start in.
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"
_GRACE_SECONDS = 20


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    is_fed: bool
    environment: dict[str, str] = field(default_factory=lambda: dict(os.environ))
    folder: Path = field(default_factory=Path.cwd)


class SideProcess:
    def __init__(self, name: str, prepare: Callable[[], object]) -> None:
        """`prepare` runs there first, and makes the slow imports."""
        self._name, self._prepare = name, prepare
        self._process: subprocess.Popen[bytes] | None = None
        self._owner = os.getpid()
        self._starting, self._busy = threading.Lock(), threading.Lock()
        atexit.register(self.end)

    def start(self) -> None:
        """Does not wait for it to be ready."""
        self._running()

    def call(self, function: Callable[..., _R], *arguments: object) -> _R:
        with self._calling(_Call(function, arguments, is_fed=False)) as process:
            reply = self._reply(process)
        return _result(reply)

    @contextmanager
    def feeding(
        self, function: Callable[..., None], *arguments: object
    ) -> Iterator[Callable[[object], None]]:
        """Call `function(items, *arguments)`, and give the means to send the items. Leaving waits for it."""
        with self._calling(_Call(function, arguments, is_fed=True)) as process:
            failure = None
            try:
                yield lambda item: _send(process.stdin, [item])
            except Exception as error:
                failure = error
            _send(process.stdin, [])
            reply = self._reply(process)
        if failure:
            raise failure
        _result(reply)

    def end(self) -> None:
        """A function that is being fed sees its items stop, and has a little time to tidy up."""
        with self._starting:
            process, self._process = self._process, None
        if process and self._owner == os.getpid():
            assert process.stdin and process.stdout
            with suppress(OSError):
                process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_SECONDS)
            process.kill()
            process.stdout.close()

    def _running(self) -> "subprocess.Popen[bytes]":
        with self._starting:
            if not self._process or self._owner != os.getpid() or self._process.poll() is not None:
                self._owner = os.getpid()
                # In a group of its own, so that Ctrl-C reaches only us.
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _SERVE, *(str(Path(each).absolute()) for each in sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                _send(self._process.stdin, self._prepare)
            return self._process

    @contextmanager
    def _calling(self, call: _Call) -> Iterator["subprocess.Popen[bytes]"]:
        with self._busy:
            process = self._running()
            try:
                _send(process.stdin, call)
                yield process
            except BaseException:
                self.end()  # or the next call would get this one's reply
                raise

    def _reply(self, process: "subprocess.Popen[bytes]") -> Any:
        assert process.stdout
        try:
            return pickle.load(process.stdout)
        except (EOFError, ValueError, pickle.UnpicklingError):
            raise TransientError(
                f"The process that runs {self._name} ended early, with status {process.wait()}.\n"
                "The machine may be short of memory. Run the same command again."
            ) from None


def _send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe
    # The other end unpickles it in its turn, since that may import. A dead process shows in the reply.
    sealed = pickle.dumps(pickle.dumps(message))
    with suppress(OSError):
        pipe.write(sealed)
        pipe.flush()


def _result(reply: tuple[Any, str | None]) -> Any:
    value, trace = reply
    if trace is None:
        return value
    error = value if isinstance(value, Exception) else RuntimeError(value)
    error.add_note(trace)
    raise error


def _serve() -> None:
    gc.disable()  # it runs between calls
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in 0, 1:  # so that nothing a library prints or starts gets into the pipes
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    received: SimpleQueue[bytes | None] = SimpleQueue()
    being_fed = threading.Event()

    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                received.put(pickle.load(requests))
        if not being_fed.is_set():
            os._exit(0)
        received.put(None)

    def take() -> Any:
        if (sealed := received.get()) is None:
            received.put(None)
            return None
        return pickle.loads(sealed)

    def items() -> Iterator[object]:
        while message := take():
            yield message[0]

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Exception):  # the call meets the same fault, and can tell of it
        take()()
    gc.freeze()
    while call := take():
        os.chdir(call.folder)
        os.environ.clear()
        os.environ.update(call.environment)
        fed = (items(),) if call.is_fed else ()
        (being_fed.set if fed else being_fed.clear)()
        reply = _outcome(call.function, (*fed, *call.arguments))
        for unread in fed:
            list(unread)
        with suppress(OSError):
            replies.write(reply)
            replies.flush()
        gc.collect()
    os._exit(0)


def _outcome(function: Callable[..., object], arguments: tuple[object, ...]) -> bytes:
    try:
        return pickle.dumps((function(*arguments), None))
    except Exception as error:
        # A library's own kind of error would have the caller import the library.
        is_known = type(error).__module__.partition(".")[0] in ("builtins", "credit_pipeline")
        return pickle.dumps((error if is_known else repr(error), traceback.format_exc()))
