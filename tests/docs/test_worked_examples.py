"""The worked examples in docs/methods/ show the figures that the product gives."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from pandas import DataFrame

from credit_pipeline import capital
from credit_pipeline.models.correlation.boost import boost
from credit_pipeline.models.segments.rates import prudent_pd
from support import Built, cli, write_source

METHODS = Path(__file__).resolve().parents[2] / "docs/methods"


def example(page):
    return (METHODS / page).read_text("utf-8").partition("## A worked example")[2].partition("## Limits")[0]


def in_one_line(text):
    return " ".join(text.split())


@pytest.mark.parametrize("page", ["correlation.md", "market.md", "volatility.md"])
def test_the_command_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in re.findall(r'```csv title="(.+?)"\n(.*?)```', example(page), re.S):
        Path(name).write_text(rows, "utf-8")
    [(command, shown)] = re.findall(r"```console\n\$ credit-pipeline (.*?)\n(.*?)```", example(page), re.S)
    result = cli(*shlex.split(command))
    assert result.exit_code == 0, result.stderr
    for passage in shown.split("...\n"):
        assert in_one_line(passage) in in_one_line(result.stdout)


def test_the_long_run_pd_and_the_bound_with_no_defaults(tmp_path):
    text = in_one_line(example("default-rates.md"))
    defaults = re.findall(r"\d+", re.search(r"The defaults are (.*?)\.", text)[1])
    years = (f"{2015 + year}-12,2000,{count}" for year, count in enumerate(defaults))
    counts = "\n".join(["period,obligors,defaults", *years])
    write_source(tmp_path, "counts", "default_counts", {"2024-12-31.csv": counts})
    built = Built(tmp_path, "2024-12", "segment_pd")
    [(pd, lower, upper)] = built.rows("SELECT pd, lower, upper FROM segment_pd")
    assert f"= {pd:.2%}, and its interval runs from {lower:.2%} to {upper:.2%}" in text
    assert f"600 borrower-years and no default gets a PD of {prudent_pd(np.array(600.0)):.2%}" in text


def test_the_boost():
    low, middle, high = boost(np.array([0.02, 0.03, 0.05]), overall=0.03, target=0.12)
    assert f"boosted to {low:.1%}, {middle:.1%} and {high:.1%}" in in_one_line(example("correlation.md"))


def test_capital_by_each_model():
    book = DataFrame({"exposure": 100_000, "pd": 0.02, "lgd": 0.45, "correlation": 0.05}, index=range(2000))
    for result in capital.standardised(book), capital.irb(book):
        assert f"| {result.capital:,.0f} |" in example("regulatory-capital.md")
    for model, result in {
        "asymptotic": capital.asrf(book),
        "with the granularity adjustment": capital.asrf(book, granularity="model"),
        "simulation": capital.simulation(book),
        "CreditRisk+": capital.creditriskplus(book),
    }.items():
        assert f"| {model} | {result.var:,.0f} | {result.capital:,.0f} |" in example("capital.md")
