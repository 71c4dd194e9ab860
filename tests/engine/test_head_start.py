"""What is done ahead of a run, to save it time."""

import os
import subprocess
import sys

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.models.capital import _kernel
from credit_pipeline.models.capital.precompiling import compile_simulation, needs_compiling
from credit_pipeline_assets.orchestration.head_start import looks_unchanged
from credit_pipeline_assets.orchestration.recording import RECORDED


def test_a_month_looks_unchanged_until_a_file_is_touched(tmp_path):
    project = Project(tmp_path)
    project.settings_file.touch()
    assert not looks_unchanged(project, None)
    (delivery := project.inbox / "tape" / "april.csv").parent.mkdir(parents=True)
    delivery.touch()
    (marker := project.dagster_home / RECORDED / "2025-04").parent.mkdir(parents=True)
    marker.touch()
    delivered = delivery.stat().st_ctime
    os.utime(marker, (delivered + 1, delivered + 1))
    assert looks_unchanged(project, None)
    assert looks_unchanged(project, Month(2025, 4))
    assert not looks_unchanged(project, Month(2025, 3))
    os.utime(marker, (delivered - 1, delivered - 1))
    assert not looks_unchanged(project, None)


def test_another_process_takes_the_compiled_loops_without_loading_the_compiler():
    compile_simulation()
    assert not needs_compiling()
    assert len(_kernel.simulate.signatures) == len(_kernel.add_contributions.signatures) == 1
    script = (
        f"import sys; from {compile_simulation.__module__} import compile_simulation; compile_simulation(); "
        "print('numba.np.linalg' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "False"
