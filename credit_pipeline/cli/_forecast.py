"""credit-pipeline forecast"""

from pathlib import Path
from typing import Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ReadOption, assigned


def forecast(
    counts: Annotated[
        Path, typer.Argument(metavar="COUNTS", help="A table of period, obligors, defaults and any segment.")
    ],
    confidence: Annotated[
        float, typer.Option(help="The probability that the rate is no higher than upper.")
    ] = 0.999,
    assignments: ReadOption = None,
    as_json: JsonOption = False,
) -> None:
    """Forecast each segment's default rate in the next period, and how high it may go. Needs no project."""
    from credit_pipeline import estimators
    from credit_pipeline.cli._answers import plain, print_json, print_notes

    found = estimators.forecast(counts, confidence=confidence, read_options=assigned(assignments))
    print_notes(found.notes)
    (print_json if as_json else _print)(plain(vars(found)))


def _print(answer: dict[str, Any]) -> None:
    from credit_pipeline.cli._answers import print_rows
    from credit_pipeline.report.wording import level, number, percent

    say("The default rate in each segment's next period\n", "bold")
    rows = [
        row | {"after": row["last_period"], "forecast": row["default_rate"]} for row in answer["segments"]
    ]
    rates = dict.fromkeys(("last_rate", "forecast", "upper"), percent)
    columns: dict[str, Any] = {"segment": str, "periods": number, "after": str, **rates}
    print_rows(rows, columns | {"prior_weight": lambda share: percent(share, 0)})
    say(
        "\nThe forecast is the mean for the period after the one shown.\nWith as many obligors as in that "
        f"one, the rate is at most upper with a probability of {level(answer['confidence'])}.\nThe prior "
        "weight is how far the size of the swings rests on published studies, and not on these counts."
    )
