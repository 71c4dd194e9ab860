"""A month of the SBA 504 sample and its repeat, beside an empty Dagster job, and the demo."""

import os
import sys
import tempfile
from pathlib import Path

from _page import Found, Row
from _timing import Effort, command, compile_kernels, python

from credit_pipeline.core.project import Project
from credit_pipeline_assets.pipeline import load_graph

TAPE = Path(__file__).resolve().parents[2] / "shared" / "data" / "sba_504_sample.csv"

# What any pipeline on these two libraries pays: their imports, and Dagster's record of each asset.
PEER = """
import sys, dagster as dg, great_expectations
months = dg.MonthlyPartitionsDefinition("2013-01", fmt="%Y-%m")
assets = [dg.asset(name=f"empty_{n}", partitions_def=months)(lambda: None) for n in range(int(sys.argv[1]))]
with dg.DagsterInstance.from_config(sys.argv[2]) as instance:
    dg.materialize(assets, partition_key="2013-12", instance=instance)
"""


def empty_job(project: Path, home: Path) -> tuple[str, float]:
    """The peer's name and seconds, with as many assets as the project has."""
    assets = len(load_graph(Project.open(project)).inputs)
    home.mkdir()
    (home / "dagster.yaml").write_text("telemetry: {enabled: false}", encoding="utf-8")
    return f"{assets} empty Dagster assets", python("-c", PEER, assets, home).seconds


def month(effort: Effort) -> Found:
    if not TAPE.is_file():
        sys.exit(f"month needs the SBA 504 sample at {TAPE}. Put it there, or name other benchmarks.")
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    compile_kernels(effort)
    with tempfile.TemporaryDirectory() as scratch:
        folder, tape = Path(scratch), TAPE
        if effort.small:
            tape = folder / TAPE.name
            tape.write_bytes(b"".join(TAPE.read_bytes().splitlines(keepends=True)[::40]))
        command("init", folder / "bank", tape)
        peer = empty_job(folder / "bank", folder / "peer")
        first, repeat = (command("run", "--month", "2013-12", "--project", folder / "bank") for _ in range(2))
        demo = command("demo", folder / "demo", *(["--loans", 300] if effort.small else []))
        demo_peer = empty_job(folder / "demo", folder / "demo_peer")
    share = f"{repeat.seconds / first.seconds:.0%} of the month's time"
    return Found(
        [
            Row("A month of the SBA 504 sample", first.seconds, *peer, first.peak_mb),
            Row("The same month again", repeat.seconds, *peer, repeat.peak_mb, share),
            Row("The demo, made and run", demo.seconds, *demo_peer, demo.peak_mb),
        ]
    )
