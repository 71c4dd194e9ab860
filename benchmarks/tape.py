"""The PD model from the tape on a synthetic lender, beside scikit-learn's logit on the loan-years."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from _page import Found, Row
from _timing import Effort, in_turns
from pandas import DataFrame
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.demo.lender import NEVER, draw_lender
from credit_pipeline.demo.parameters import LAST_MONTH
from credit_pipeline.models.pd.power import Power
from credit_pipeline.models.tape.counts import Counts, Window, count_windows
from credit_pipeline.models.tape.inputs import INPUTS
from credit_pipeline.models.tape.model import completed, fit_default_model
from credit_pipeline.models.tape.validation import walk_forward
from credit_pipeline.models.threads import one_blas_thread
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.settings.segments import SegmentSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline_assets.segments.cohorts import make_windows

YEARS = 10
USED = ("grade", "age", "vintage", "amount", "size", "industry", "region")


def load_tape(db: Database, loans: int) -> Table:
    """Make the tables that the model reads, and give the days on which its windows start."""

    def day(month: str) -> str:
        first = f"DATE '1970-01-01' + to_months(CAST({month} AS INTEGER))"
        return f"CASE WHEN {month} < {NEVER} THEN CAST({first} AS DATE) END"

    def make(name: str, rows: str = "") -> None:
        db.connection.execute(f"CREATE TEMP TABLE {name} AS {table_contracts()[name].empty}")
        if rows:
            db.connection.execute(f"INSERT INTO {name} BY NAME {rows}")

    lender = draw_lender(loans=loans, seed=0)
    described = lender.borrowers[["rating", "size", "industry", "state"]]
    db.load("drawn", lender.loans.join(described, on="borrower").rename_axis("loan").reset_index())
    make(
        "loans",
        f"""
        SELECT
            printf('L%07d', loan) AS loan_id, printf('C%07d', borrower) AS borrower_id, 'tape' AS source,
            {day("start")} AS origination_date, {day("(start + term_months)")} AS maturity_date,
            {day('"end"')} AS closing_date, {day("default_month")} AS default_date,
            default_month < {NEVER} AS defaulted, "end" < {NEVER} AS closed, original_amount,
            rating AS origination_rating, size, industry, state
        FROM drawn
        """,
    )
    since = f"DATE '{LAST_MONTH.plus(1 - 12 * YEARS)}-01' AS history_complete_from"
    make("loan_sources", f"SELECT 'tape' AS source, 'life' AS shape, {since}, 0 AS grace_months")
    make("defaults", "SELECT loan_id, borrower_id, source, default_date FROM loans WHERE defaulted")
    make("borrower_changes")
    make("loan_spells")
    return db.view("days", f"FROM {make_windows(db, LAST_MONTH)} WHERE usable")


def tape(effort: Effort) -> Found:
    size = 20_000 if effort.small else 1_000_000
    with Database() as db:
        days, loans = load_tape(db, size), Tape(db, SegmentSettings(), ())

        def counts(windows: Iterable[Window]) -> Counts:
            found = count_windows(windows, LAST_MONTH.number)
            assert found
            return found

        @one_blas_thread()  # as in a run
        def fit(windows: Iterable[Window]) -> Any:
            return fit_default_model(counts(windows), 0)

        @one_blas_thread()
        def whole() -> Any:
            history = counts(loans.windows(days))
            return completed(walk_forward(history, min_defaults=30)[-1].model, history, min_payoffs=30)

        # Both are handed the same loan-years. We count them by profile, and the peer encodes them.
        windows = list(loans.windows(days))
        columns = {name: np.concatenate([w.loans.inputs[name].codes for w in windows]) for name in USED}
        columns["vintage"] = np.concatenate(
            [w.loans.inputs["vintage"].look_up({str(y): y for y in range(1970, 2100)}, 0) for w in windows]
        )
        rows = DataFrame(columns).assign(year=np.repeat(range(YEARS), [len(w.defaulted) for w in windows]))
        outcomes = np.concatenate([w.defaulted for w in windows])
        logit = make_pipeline(OneHotEncoder(), LogisticRegression(max_iter=1000))
        jobs = {
            "fit": lambda: fit(windows),
            "whole": whole,
            "peer": lambda: logit.fit(rows, outcomes),
        }
        seconds, models = in_turns(jobs, effort.rounds, once=["peer"])

    last, happened = windows[-1], windows[-1].defaulted.astype(float)
    scores = models["fit"].default.score({name: last.loans.inputs[name] for name in INPUTS})
    theirs = models["peer"].decision_function(rows[rows.year == YEARS - 1])
    ours, its = (Power.of(each, happened).accuracy_ratio for each in (scores, theirs))
    peer = f"scikit-learn's logit on {len(rows):,} loan-years"
    return Found(
        [
            Row(
                f"The tape model, fitted on the loan-years of {size:,} loans over {YEARS} years",
                seconds["fit"],
                peer,
                seconds["peer"],
                also=f"accuracy ratio in the last year {ours:.3f}, and the peer's {its:.3f}",
            ),
            Row(
                "The same from the table of loans, with a fit and a test for each year, and the payoffs",
                seconds["whole"],
            ),
        ]
    )
