"""What is asked of a month's stored tape model: the hazards of its loans, and the PDs of proposed ones."""

import json
from functools import cache
from typing import Any

import numpy as np
from pandas import Series

from credit_pipeline.core.documents import validate
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.tape.ahead import LoanHazards
from credit_pipeline.models.tape.hazard import chance
from credit_pipeline.models.tape.inputs import UNKNOWN
from credit_pipeline.models.tape.model import TapeModel
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.settings.pd import TapeSettings
from credit_pipeline.warehouse.database import Table


def read_tape_model(text: str, label: str) -> TapeModel:
    try:
        return validate(TapeModel, json.loads(text), label)
    except (DataError, ValueError) as error:
        first = str(error).splitlines()[0].removeprefix(f"{label}: ")[:200]
        raise DataError(
            f"{label} is not a PD model from the tape that this release can read. {first}\n"
            "Copy it again from a month's reports/<month>/tape_model.json."
        ) from None


def model_in_force(tape_model: Table) -> TapeModel | None:
    text = tape_model.value("min(document) FILTER (in_force)")
    return read_tape_model(text, "The stored model") if text else None


def loan_hazards(tape_model: Table, tape_pd: Table) -> tuple[Any, LoanHazards] | None:
    """The ids of the performing loans in order, as an Arrow array, and their hazards. None with no model."""
    rows = tape_pd.connection.sql(f"FROM {tape_pd} ORDER BY loan_id").to_arrow_table()
    if not rows.num_rows or not (model := model_in_force(tape_model)):
        return None
    return rows["loan_id"].combine_chunks(), LoanHazards(
        model,
        cycle_effect=rows["cycle_effect"][0].as_py(),
        age=rows["age_years"].fill_null(UNKNOWN).to_numpy(),
        score=_score(rows["pd"].to_numpy()),
        grade_effect=rows["grade_effect"].to_numpy(),
        arrears_effect=rows["arrears_effect"].to_numpy(),
        payoff_score=_score(rows["payoff_rate"].to_numpy()),
    )


def replayed_pds(
    tape: Tape, days: Table, settings: TapeSettings, frozen: Month | None
) -> dict[tuple[Month, Month], Series]:
    """The PDs that the tape model gave on each of `days`, by the hash of the borrower's id.

    The key is the day's month, and the month whose model gave them: the same, or `frozen`. A month has none
    where the table tape_model had no fit by its last refit, or one that gave no PDs.
    """
    fits = tape.db.rows("SELECT known_by, gives_pds, document FROM tape_model WHERE NOT pinned ORDER BY ALL")

    @cache
    def model_of(month: Month) -> TapeModel | None:
        known = [fit for fit in fits if fit["known_by"] <= settings.last_refit(month).end]
        if known and known[-1]["gives_pds"]:
            return read_tape_model(known[-1]["document"], "A stored model")
        return None

    if not (first := min((fit["known_by"] for fit in fits if fit["gives_pds"]), default=None)):
        return {}
    found = {}
    for month, book in tape.past_books(tape.db.view("tape_days", f"FROM {days} WHERE day >= DATE '{first}'")):
        inputs = {name: labels.take(book.is_largest) for name, labels in book.inputs.items()}
        for until in (month, *([frozen] if frozen and frozen < month else [])):
            if model := model_of(until):
                scores = model.with_grades(inputs["grade"].names, tape.rating_order).default.score(inputs)
                found[month, until] = Series(chance(scores), book.borrower[book.is_largest])
    return found


def _score(chances: Floats) -> Floats:
    return np.log(-np.log1p(-chances))
