"""A month between refits takes the stored models, and they are those that a run from nothing would fit."""

import numpy as np
from pandas import DataFrame, date_range

from support import Built, write_settings, write_source

FITS = ("pd_model", "market_model", "statement_validation")


def write(folder, *, corrected=False):
    """Filings, prices, defaults and the price index all go on arriving after the refit of December 2020."""
    rng, statements, prices = np.random.default_rng(0), [], []
    for firm in range(150):
        own, failed, sheet = [], None, (f"f{firm}", 1e6)
        for year in range(2016, 2021):
            debt, luck = rng.standard_normal(2)
            own.append((*sheet, f"{year}-12-31", f"{year + 1}-03-31", round(6e5 + 1e5 * debt), 1e5))
            if luck < debt - 1.6:
                failed = f"{year + 1}-04-15"
                break
        statements += [(*row, failed) for row in own]
        if firm < 25:
            days = date_range("2016-01-31", "2021-06-30", freq="ME")
            values = 5e5 * np.exp(rng.normal(0, 0.08, len(days)).cumsum())
            prices += [(f"f{firm}", day, value / 1000, 1000) for day, value in zip(days, values, strict=True)]
    names = "borrower_id total_assets period_end filed_date total_liabilities ebitda default_date"
    table = DataFrame(statements, columns=names.split())
    table.loc[0, "total_liabilities"] += 1000 * corrected
    quotes = DataFrame(prices, columns=["borrower_id", "date", "price", "shares"]).round({"price": 2})
    write_settings(folder, statements={"min_defaults": 20, "walk_forward_years": 1})
    write_source(folder, "firms", "statements", {"2021-06.csv": table.to_csv(index=False)})
    write_source(folder, "quotes", "prices", {"2021-06.csv": quotes.to_csv(index=False)})
    write_source(folder, "index", "cpi", {"2021-06.csv": "period,cpi\n2015-01,100\n2021-03,110"})
    return folder


def test_the_models_are_fitted_again_only_when_what_they_see_has_changed(tmp_path):
    project = write(tmp_path / "project")
    first = Built(project, "2021-01", *FITS)
    assert first.rows("SELECT count(*) > 0 FROM pd_model, filing_values, statement_validation") == [(True,)]
    later = Built(project, "2021-05", *FITS)
    for name in "ratios", "firm_values", "cpi":
        assert later.manifests[name].output.tables != first.manifests[name].output.tables
    assert not {*FITS} & {*later.computed}

    afresh = Built(write(tmp_path / "afresh"), "2021-05", *FITS)
    assert [afresh.manifests[name].output for name in FITS] == [later.manifests[name].output for name in FITS]
    assert {*FITS} <= {*Built(write(project, corrected=True), "2021-05", *FITS).computed}
