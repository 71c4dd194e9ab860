"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from credit_pipeline.core.errors import UsageError


def not_blank(text: str | None) -> str | None:
    if text is not None and not text.strip():
        raise typer.BadParameter("It is blank.")
    return text and text.strip()


def segment_pairs(texts: list[str]) -> dict[str, str]:
    pairs = [text.partition("=") for text in texts]
    for name, sign, value in pairs:
        if not (name.strip() and value):
            raise UsageError(f'--segment is "{name}{sign}{value}". Write it like industry=Retail.')
    return {name.strip(): value for name, _, value in pairs}


def assigned(texts: list[str] | None) -> dict[str, str]:
    """What --set was given."""
    if not texts:
        return {}
    from credit_pipeline.sources.adding.request import parse_properties

    parse_properties(texts)  # which refuses what is not NAME=VALUE
    return {name: value for name, _, value in (text.partition("=") for text in texts)}


MonthArgument = Annotated[str, typer.Argument(metavar="MONTH", help="The month, like 2013-12.")]
RevisionOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The revision.", show_default="the latest")
]
VerboseOption = Annotated[
    bool, typer.Option("--verbose", help="Print a line for each asset, and for each rule that rows fail.")
]
ReasonOption = Annotated[
    str | None,
    typer.Option(
        callback=not_blank,
        help="Why the month is restated, for `history` to show. A month that is signed off needs it.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, with every digit, and no table.")]
SeedOption = Annotated[int, typer.Option(min=0, help="Every random draw follows from this.")]
ReadOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="How to read the file, such as decimal_mark=, or sheet=2."
    ),
]
ProjectOption = Annotated[
    Path, typer.Option("--project", help="The project's folder.", show_default="the current folder")
]
PublishedOption = Annotated[
    str | None,
    typer.Option("--month", metavar="YYYY-MM", help="A published month.", show_default="the latest"),
]
