"""credit-pipeline volatility"""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ReadOption, SeedOption, assigned


def volatility(
    rates: Annotated[
        Path,
        typer.Argument(
            metavar="RATES",
            help="A table of period, segment, default_rate and index_rate. With obligors it gives a noise "
            "floor.",
        ),
    ],
    months: Annotated[int, typer.Option(min=1, help="How many of the latest periods to use.")] = 36,
    seed: SeedOption = 0,
    assignments: ReadOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rank segments by how far their monthly default rates stray from an index. Needs no project."""
    from credit_pipeline import estimators
    from credit_pipeline.cli._answers import print_json, print_notes, print_rows
    from credit_pipeline.report.wording import number, percent

    found = estimators.volatility(rates, months=months, seed=seed, read_options=assigned(assignments))
    ranked = found.segments
    print_notes(found.notes)
    if as_json:
        print_json({"segments": ranked, "notes": found.notes})
        return
    say("Default volatility, the most volatile first\n", "bold")
    shown = [c for c in ("default_volatility", "noise_floor", "excess_high", "excess_low") if c in ranked]
    figures = dict.fromkeys(shown, lambda value: percent(value, 3))
    remarks = {"remark": str} if ranked.remark.notna().any() else {}
    print_rows(ranked, {"rank": number, "segment": str, **figures, "months": number, **remarks})
