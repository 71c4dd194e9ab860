"""credit-pipeline correlate"""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import JsonOption, ReadOption, SeedOption, assigned

if TYPE_CHECKING:
    from credit_pipeline.estimators import Correlations

_WIDEST_MATRIX = 12
_TESTS = {
    "single_factor": "One factor for all segments",
    "equal_loadings": "One correlation for all segments",
}


class Method(StrEnum):
    moments = "moments"
    likelihood = "likelihood"
    joint = "joint"


def correlate(
    counts: Annotated[
        Path, typer.Argument(metavar="COUNTS", help="A table of period, segment, obligors and defaults.")
    ],
    method: Annotated[
        Method, typer.Option(help="joint also gives the matrix between segments, for up to 300.")
    ] = Method.likelihood,
    bootstrap: Annotated[
        int, typer.Option(min=20, max=100_000, help="The number of bootstrap samples.")
    ] = 1000,
    keep_noise: Annotated[
        bool,
        typer.Option("--keep-noise", help="Leave binomial noise in the joint estimate, as Bams et al. do."),
    ] = False,
    seed: SeedOption = 0,
    assignments: ReadOption = None,
    as_json: JsonOption = False,
) -> None:
    """Estimate each segment's asset correlation from its default counts. Needs no project."""
    from credit_pipeline import estimators
    from credit_pipeline.cli._answers import print_json, print_notes

    found = estimators.correlate(
        counts,
        method=method.value,
        bootstrap=bootstrap,
        keep_noise=keep_noise,
        seed=seed,
        read_options=assigned(assignments),
    )
    print_notes(found.notes)
    (print_json if as_json else _print)(_answer(found))


def _answer(found: "Correlations") -> dict[str, Any]:
    from credit_pipeline.cli._answers import plain

    answer = plain({name: getattr(found, name) for name in ("method", "segments", "tests", "notes")})
    if found.compared and found.method == Method.likelihood:
        answer["shared"] = found.shared and vars(found.shared)
    if matrix := found.factor_correlations:
        arrays = {name: table.to_numpy() for name, table in vars(matrix).items() if name != "repair"}
        answer["factor_correlations"] = {"segments": list(matrix.correlation)} | arrays | matrix.repair
    return answer


def _entry(correlation: float, estimate: float) -> str:
    return f"({correlation:z.2f})" if math.isnan(estimate) else f"{correlation:z.2f}"


def _print(answer: dict[str, Any]) -> None:
    from credit_pipeline.cli._answers import print_rows
    from credit_pipeline.report.wording import number, percent

    say(
        f"Asset correlation by the {answer['method'].replace('_', ' ')} estimator, with 95% intervals\n",
        "bold",
    )
    figures = dict.fromkeys(("pd", "asset_correlation", "lower", "upper", "default_correlation"), percent)
    print_rows(answer["segments"], {"segment": str, "periods": number, "defaults": number, **figures})
    if doubts := [each for each in answer["segments"] if each["remark"]]:
        say("\n" + "\n".join(f"{each['segment']}: {each['remark']}." for each in doubts))
    if shared := answer.get("shared"):
        ends = f"{percent(shared['lower'])} to {percent(shared['upper'])}"
        say(
            "\nIf the segments share one factor and one correlation: "
            f"{percent(shared['asset_correlation'])} ({ends})."
        )
    if matrix := answer.get("factor_correlations"):
        names = matrix["segments"]
        if len(names) <= _WIDEST_MATRIX:
            say("\nCorrelations between the segments' factors\n", "bold")
            rows = [
                {"": name} | dict(zip(names, map(_entry, row, estimates), strict=True))
                for name, row, estimates in zip(names, matrix["correlation"], matrix["estimate"], strict=True)
            ]
            print_rows(rows, {"": str} | dict.fromkeys(names, "{}".format))
        else:
            say(f"\n--json gives the matrix between the {len(names)} segments' factors.")
        say(
            f"\nOf {matrix['pairs']:,} pairs, {matrix['pairs_filled']:,} had no estimate (in brackets) and "
            f"{matrix['pairs_clipped']:,} were held to ±1. Making the matrix valid then moved an entry by at "
            f"most {matrix['largest_change']:.3f}."
        )
    if tests := [test for test in answer["tests"] if test["test"] in _TESTS]:
        say()
    for test in tests:
        verdict = "rejected" if test["rejected"] else "not rejected"
        say(f"{_TESTS[test['test']]}: {verdict} at 5% (p = {test['p_value']:.3f}).")
