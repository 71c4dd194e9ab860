"""Release 0.2.0, installed beside ours on the same libraries, and inputs that are slow to make."""

import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median

from _page import Row
from _timing import Cost, Effort, python

ROOT = Path(__file__).resolve().parents[1]
PEER, PEER_COMMIT = "release 0.2.0", "1aa78c1"
KEPT = Path(sys.prefix) / "benchmarks"


class Release:
    def __init__(self, folder: Path | None = None) -> None:
        """By default the one that this environment has."""
        self.is_ours = folder is None
        self._environment = {"PYTHONPATH": str(folder)} if folder else {}

    def python(self, *arguments: object, cores: int | None = None) -> Cost:
        return python("-P", *arguments, environment=self._environment, cores=cores)

    def __call__(self, *arguments: object, cores: int | None = None) -> Cost:
        return self.python("-m", "credit_pipeline", *arguments, cores=cores)


def kept(name: str, make: Callable[[Path], object]) -> Path:
    """A folder that is filled once, and kept in the environment for later runs."""
    folder, done = KEPT / name, KEPT / f"{name}.done"
    if not done.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make(folder)
        done.touch()
    return folder


def copy_project(source: Path, target: Path) -> Path:
    """Its manifests are touched, or a run would hash every stored file again."""
    shutil.copytree(source, target)
    for manifest in target.glob("warehouse/manifests/*/*.json"):
        manifest.touch()
    return target


def install(commit: str, folder: Path) -> Release:
    """As pip leaves it, with no kernel compiled."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"This needs commit {commit}. Run it in a clone that has the whole history.")
    with tempfile.TemporaryDirectory() as source, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(source, filter="data")
        python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", folder, source)
    return Release(folder)


@cache
def releases(effort: Effort) -> dict[str, Release]:
    """Ours and the peer. Each has run a small demo, so that no timed run pays for compiling."""

    def warmed(release: Release) -> Release:
        with tempfile.TemporaryDirectory() as folder:
            release("demo", f"{folder}/demo", "--loans", 3000)
        return release

    peer = Release(kept(PEER_COMMIT, lambda folder: warmed(install(PEER_COMMIT, folder))))
    return {"ours": Release() if effort.small else warmed(Release()), "peer": peer}


def compared(job: str, costs: list[dict[str, Cost]], also: str = "") -> Row:
    """`costs` has each round's, by release."""
    ours, theirs = (median(each[who].seconds for each in costs) for who in ("ours", "peer"))
    return Row(job, ours, PEER, theirs, max(each["ours"].peak_mb for each in costs), also)
