"""A Dask cluster: reaching it, waiting on it, and lending its workers to the simulation."""

import pickle
import ssl
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.engine.asset import Asset
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.models.capital.blocks import Block, Result
from credit_pipeline.settings.operational import ClusterSettings
from credit_pipeline.warehouse.code import code_behind
from credit_pipeline.warehouse.manifest import digest

if TYPE_CHECKING:
    from distributed import Client, Future

Stamp = tuple[bytes, str]  # some assets, pickled, and the version of their code

_BLOCKS_PER_THREAD = 4
_PATIENCE_SECONDS = 2  # between looks at whether there are still workers


def require_dask(settings: ClusterSettings) -> None:
    if settings.scheduler and not find_spec("distributed"):
        raise DataError(
            f"{SETTINGS_FILE} names cluster.scheduler, and Dask is not installed.\n"
            'Install the extra with `pip install -c constraints.txt ".[cluster]"`, or set it to null.'
        )


class Cluster:
    """Connects when it is first given work, so that a run with nothing to compute needs no scheduler."""

    def __init__(self, settings: ClusterSettings) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._client: Client | None = None
        self._unreachable: DataError | None = None

    def call(
        self,
        name: str,
        function: Callable[..., Any],
        *arguments: object,
        assets: Sequence[Asset | OwnTable] = (),
    ) -> Any:
        """The function's result on some worker. If that worker dies, another starts it again."""
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        client, key = self._connected(), f"{name}-{uuid.uuid4().hex}"
        try:
            # As bytes, so that the scheduler needs none of our code and Dask does not search the arguments.
            work = pickle.dumps((function, arguments))
            outcome = self._wait(client, client.submit(_attempt, _stamp(assets), work, key=key))
            if isinstance(outcome, Exception):
                raise outcome
        except KilledWorker:
            raise TransientError(
                f"Each worker that took {name} died. Look in their logs, and give them more memory."
            ) from None
        except (CancelledError, OSError) as error:
            if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise TransientError(self._problem("went away during the run")) from None
        return outcome

    def close(self) -> None:
        if self._client:
            self._client.close()

    def _connected(self) -> "Client":
        from distributed import Client

        with self._lock:
            if not self._client and not self._unreachable:
                try:
                    self._client = Client(
                        self._settings.scheduler, timeout=self._settings.timeout_seconds, set_as_default=False
                    )
                except OSError as error:
                    self._unreachable = self._not_connected(error)
                except (
                    RuntimeError,
                    TypeError,
                ) as error:  # which is how Dask tells of TLS that is not set up
                    raise DataError(self._problem(f"could not be used: {str(error).rstrip('.')}")) from None
            if self._unreachable:
                raise type(self._unreachable)(str(self._unreachable))  # each asset's thread gets its own
            assert self._client
            return self._client

    def _not_connected(self, error: OSError) -> DataError:
        """Dask raises OSError for a wrong certificate as for silence. Only silence may pass."""
        from distributed.comm.core import CommClosedError, FatalCommClosedError

        causes: list[BaseException] = [error]
        while cause := causes[-1].__cause__ or causes[-1].__context__:
            causes.append(cause)
        tls = next((cause for cause in causes if isinstance(cause, ssl.SSLError)), None)
        scheduler = f"The Dask scheduler at {self._settings.scheduler}"
        remedy = "Check the certificates under distributed.comm.tls in Dask's configuration"
        if isinstance(tls, ssl.SSLCertVerificationError):
            return DataError(
                f"{scheduler} has a TLS certificate that is refused: {tls.verify_message}.\n{remedy}."
            )
        if error is tls or isinstance(error, FileNotFoundError | PermissionError | IsADirectoryError):
            return DataError(f"A TLS certificate or key for Dask could not be read: {error}\n{remedy}.")
        if isinstance(error, FatalCommClosedError) or (tls and "ALERT" in str(tls)):
            return DataError(f"{scheduler} refused the TLS connection: {tls or error}\n{remedy}.")
        if isinstance(error, CommClosedError):
            # Under TLS 1.3, that is often all that a client sees when its certificate is refused.
            return TransientError(
                f"{scheduler} answered, and closed the connection.\nIt may be stopping, or it may refuse "
                f"this machine's TLS certificate, or want tls:// in cluster.scheduler. {remedy}."
            )
        return TransientError(self._problem(f"did not answer in {self._settings.timeout_seconds} s"))

    def _wait(self, client: "Client", future: "Future[Any]") -> Any:
        staffed = time.monotonic()
        while True:
            try:
                return future.result(_PATIENCE_SECONDS)
            except TimeoutError:
                if future.done():  # the time-out may be the task's own
                    return future.result()
                if client.status != "running":
                    raise CancelledError from None
                if client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > self._settings.timeout_seconds:
                    raise TransientError(
                        f"The Dask scheduler at {self._settings.scheduler} has no worker.\n"
                        f"Start one with `dask worker {self._settings.scheduler}`."
                    ) from None

    def _problem(self, what: str) -> str:
        return (
            f"The Dask scheduler at {self._settings.scheduler} {what}.\n"
            f"Start it, or correct cluster.scheduler in {SETTINGS_FILE}. null runs on this machine."
        )


def code_version(assets: Sequence[Asset | OwnTable] = ()) -> str:
    """Of what a worker runs for these assets, with its libraries."""
    return digest([code_behind(Asset).hash, *(asset.code.hash for asset in assets)])


def _stamp(assets: Sequence[Asset | OwnTable]) -> Stamp:
    return pickle.dumps(assets), code_version(assets)


def _require_code(stamp: Stamp) -> None:
    from distributed import get_worker

    try:
        is_same = stamp[1] == code_version(pickle.loads(stamp[0]))
    except (ImportError, AttributeError):  # its release has no such asset
        is_same = False
    if not is_same:
        raise DataError(
            f"The Dask worker at {get_worker().address} has another release of credit-pipeline or of a "
            "library, so its figures could differ.\nInstall the same there, and restart it."
        )


@cache
def _one_blas_thread() -> None:
    """For good. Some assets ask for one while they run, and the first to end would undo it for the rest."""
    import scipy.linalg  # noqa: F401 (only a library that is loaded can be limited)

    threadpool_limits(1, "blas")


def _attempt(stamp: Stamp, work: bytes) -> Any:
    """An error of the user's comes back as a result, which keeps its text out of the cluster's logs."""
    try:
        _require_code(stamp)
        _one_blas_thread()
        function, arguments = pickle.loads(work)
        return function(*arguments)
    except DataError as error:
        return error


@dataclass(frozen=True)
class FellowWorkers:
    """The whole cluster, as an asset that is running on one of its workers sees it."""

    assets: Sequence[Asset | OwnTable] = ()  # whose code each worker must have

    def blocks(self) -> int:
        from distributed import get_client

        return _BLOCKS_PER_THREAD * max(sum(get_client().nthreads().values()), 1)

    def map(self, work: Callable[[Block], Result], blocks: Sequence[Block]) -> list[Result]:
        from distributed import worker_client

        warnings.filterwarnings("ignore", "Sending large graph")
        # The asset gives up its thread while it waits, so one worker with one thread is enough.
        with worker_client() as client:
            # The book is sent once, as a task. Scattered data would be lost with the worker that held it.
            book = client.submit(bytes, pickle.dumps(work), key=f"book_to_simulate-{uuid.uuid4().hex}")
            stamp, name = _stamp(self.assets), f"scenarios-{uuid.uuid4().hex}"
            futures = [
                client.submit(_run_block, stamp, book, pickle.dumps(block), key=(name, number))
                for number, block in enumerate(blocks)
            ]
            return client.gather(futures)


def _run_block(stamp: Stamp, work: bytes, block: bytes) -> Any:
    _require_code(stamp)
    return pickle.loads(work)(pickle.loads(block))
