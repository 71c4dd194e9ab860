"""No fit stops at its last iteration without a word."""

from datetime import date

import numpy as np
import pytest
from pandas import DataFrame, Timestamp

from credit_pipeline.models.pd import _challenger, _transforms, probit
from credit_pipeline.models.pd.convergence import watch_convergence
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.trials import on_other_firms
from support import Built, write_source

RATIO, NOISE = np.random.default_rng(0).standard_normal((2, 1500))
FAILED = (RATIO + NOISE > 2).astype(float)
SAMPLE = DataFrame(
    {"ratio": RATIO, "defaulted_1y": FAILED, "filed_date": Timestamp("2020"), "excluded": None}
)
HISTORY = History.of(SAMPLE, ["ratio"], date(2025, 1, 1))
FITS = {
    "a probit": (probit, lambda: probit.fit_probit(RATIO[None], FAILED)),
    "the challenger's logit": (
        _challenger,
        lambda: _challenger._fit_terms(HISTORY.columns, ["ratio"], FAILED),
    ),
    "the smoothing": (_transforms, lambda: _transforms.fit_transforms(HISTORY.columns, ["ratio"], FAILED)),
}


@pytest.mark.parametrize("name", FITS)
def test_a_fit_warns_only_if_it_runs_out_of_steps(name, monkeypatch):
    module, fit = FITS[name]
    said = []
    with watch_convergence("the model", said.append):
        fit()
    assert said == []
    monkeypatch.setattr(module, "_MOST_STEPS", 1)
    with pytest.warns(RuntimeWarning, match=f"{name}.* did not converge"):
        fit()


def test_the_fits_of_a_validation_are_heard_from_their_threads(monkeypatch):
    monkeypatch.setattr(probit, "_MOST_STEPS", 1)
    said = []

    def scorer(split, training, observed, tested):
        fit = probit.fit_probit(training["ratio"][None], observed)
        return {"probit": fit.score(tested["ratio"][None])}

    with watch_convergence("the validation", said.append):
        on_other_firms("out_of_universe", HISTORY, 1, seed=0).scores(scorer)
    assert "a probit did not converge in 5 fits" in said[0]


def test_the_warning_reaches_the_months_notes(tmp_path, monkeypatch):
    monkeypatch.setattr(probit, "_MOST_STEPS", 1)
    table = DataFrame({"borrower_id": range(len(RATIO)), "liabilities_to_assets": RATIO}).assign(
        period_end="2020-12-31", filed_date="2021-03-31", default_date=np.where(FAILED, "2021-10-31", "")
    )
    write_source(tmp_path, "firms", "statements", {"2022-12.csv": table.to_csv(index=False)})
    warning = Built(tmp_path, "2022-12", "pd_model").note("pd_model_not_converged")
    assert "probit" in warning
