"""Starts the side processes before a run needs them, so that they load while ours does."""

from contextlib import suppress

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.side_process import SideProcess
from credit_pipeline.models.capital.precompiling import compile_simulation, needs_compiling
from credit_pipeline.sources.checks.judging import GREAT_EXPECTATIONS
from credit_pipeline_assets.orchestration.recording import DAGSTER, RECORDED

_COMPILER = SideProcess("Numba", compile_simulation)


def start_side_processes(*, draft: bool = False) -> None:
    GREAT_EXPECTATIONS.start()
    if not draft:
        DAGSTER.start()
    if needs_compiling():
        _COMPILER.start()


def looks_unchanged(project: Project, month: Month | None) -> bool:
    """Whether no file of the user's was touched since the month was run, by default the latest.

    It is only a guess. A run that does have work starts the side processes when it comes to them.
    """
    recorded = project.dagster_home / RECORDED
    files = [project.settings_file, *project.contracts.glob("*"), *project.inbox.glob("*/*")]
    with suppress(OSError, ValueError):
        last_run = (recorded / str(month) if month else max(recorded.iterdir())).stat().st_mtime
        return all(file.stat().st_ctime < last_run for file in files)
    return False
