"""The PD models' accuracy ratios on the US and the Polish firms, as whole runs give them.

python benchmarks/pd_accuracy.py FOLDER_OF_PUBLIC_DATA
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from credit_pipeline.report.sections.market import MODELS as MARKET_MODELS
from credit_pipeline.report.sections.statements import MODELS

US, POLISH = ("us_listed_firms_1999_2018.csv", "us_cpi.csv"), ("polish_firms_5_year_horizon.arff",)
COLUMNS = {
    "US, walk-forward, 1 year": (US, "walk_forward", 1),
    "US, other firms, 1 year": (US, "out_of_universe", 1),
    "US, walk-forward, 5 years": (US, "walk_forward", 5),
    "Polish, five folds, 5 years": (POLISH, "out_of_universe", 5),
}


def command(*arguments: object) -> str:
    words = [sys.executable, "-m", "credit_pipeline", *map(str, arguments)]
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def validation(files: list[Path], month: str) -> dict[tuple, dict]:
    with tempfile.TemporaryDirectory() as folder:
        command("init", folder, *files)
        command("run", "--month", month, "--project", folder)
        rows = json.loads(command("query", "FROM pd_validation", "--format", "json", "--project", folder))
    return {(row["test"], row["horizon_years"], row["model"]): row for row in rows}


def main(data: Path) -> None:
    found = {
        names: validation([data / name for name in names], month)
        for names, month in ((US, "2019-12"), (POLISH, "2012-12"))
    }

    def line(label: str, model: str, form: str) -> None:
        rows = [found[names].get((test, horizon, model)) for names, test, horizon in COLUMNS.values()]
        if any(rows):
            print(f"| {label} | {' | '.join(form.format(**row) if row else '' for row in rows)} |")

    print(f"| | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for model, label in MODELS.items():
        line(label, model, "{accuracy_ratio:.3f}")
    for model in "scorecard", "challenger":
        form = "{over_baseline:.3f} ({over_baseline_lower:.2f} to {over_baseline_upper:.2f})"
        line(f"{MODELS[model]} less NI/A − L/A", model, form)
    line("Defaults", "scorecard", "{defaults:,}")
    line("Firms that defaulted", "scorecard", "{defaulted_firms:,}")

    del COLUMNS["Polish, five folds, 5 years"]
    print(f"\n| | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for model, label in MARKET_MODELS.items():
        line(label, model, "{accuracy_ratio:.3f} ({lower:.2f} to {upper:.2f})")
    line("Defaults", "combined", "{defaults:,}")
    line("Defaults of firms with positive EBITDA", "private_firm", "{defaults:,}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
