"""What is asked of a month's stored tape model: its loans' hazards, and past, explained and proposed PDs."""

import json
import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from pandas import DataFrame, Series, isna, to_numeric

from credit_pipeline.core.documents import validate
from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.tape.ahead import LoanHazards
from credit_pipeline.models.tape.hazard import chance
from credit_pipeline.models.tape.inputs import INPUTS, UNKNOWN, Labels, time_inputs
from credit_pipeline.models.tape.model import TapeModel
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.settings.pd import TapeSettings
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database, Table

#: The inputs that a proposed loan can state, and the column of each.
PROPOSED_INPUTS = {
    "grade": "rating",
    "product": "product",
    "size": "size",
    "industry": "industry",
    "region": "state",
}
_LABELS_NAMED = 5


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


def monitored_fit(db: Database, month: Month) -> dict[str, Any]:
    """The row of tape_model that is held against the last 12 months: the latest fit that knew none of them.

    It is the one in force if that is pinned, or if there is no such fit on defaults enough to be used.
    """
    unseen = f"test IS NOT NULL AND known_by <= DATE '{month.plus(-12).end}'"
    return db.rows(f"FROM tape_model ORDER BY pinned DESC, {unseen} DESC, known_by DESC LIMIT 1")[0]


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
    # A short history is refitted between the set months, and its earlier fits are whole years before that.
    is_set = all(settings.last_refit(day := Month.of(fit["known_by"])) == day for fit in fits[-1:])

    @cache
    def model_of(month: Month) -> TapeModel | None:
        day = settings.last_refit(month) if is_set else month
        known = [fit for fit in fits if fit["known_by"] <= day.end]
        if known and known[-1]["gives_pds"]:
            return read_tape_model(known[-1]["document"], "A stored model")
        return None

    if not (first := min((fit["known_by"] for fit in fits if fit["gives_pds"]), default=None)):
        return {}
    found, stated = {}, tape.rating_order
    tape = replace(
        tape, rating_order=read_tape_model(fits[-1]["document"], "A stored model").order_for(stated)
    )
    for month, book in tape.past_books(tape.db.view("tape_days", f"FROM {days} WHERE day >= DATE '{first}'")):
        profile, grades = book.profile[book.is_largest], book.profiles["grade"].names
        of_time = time_inputs(book.granted[book.is_largest], month.number)
        for until in (month, *([frozen] if frozen and frozen < month else [])):
            if model := model_of(until):
                hazard = model.with_grades(grades, stated).default
                scores = hazard.score(book.profiles)[profile] + hazard.score(of_time) - hazard.level
                found[month, until] = Series(chance(scores), book.borrower[book.is_largest])
    return found


def borrower_effects(db: Database, settings: Settings, month: Month, borrower: str) -> DataFrame:
    """For each input of the model in force: the borrower's label, and the times that it multiplies the PD.

    The times are those of the default intensity, which is all but the PD while that is small.
    """
    own, rows = f"borrower_id = {literal(borrower)}", []
    if db.table("tape_pd").count(own) and (model := model_in_force(db.table("tape_model"))):
        _, loans = Tape(db, settings.segments, model.order_for(settings.rating_order)).performing(month, own)
        hazard = model.with_grades(loans.inputs["grade"].names, settings.rating_order).default
        for name in hazard.effects:
            labels = loans.inputs[name].take(loans.is_largest)
            rows.append((name, INPUTS[name].title, labels.name(0), math.exp(hazard.effect(name, labels)[0])))
    rows.sort(key=lambda row: -abs(math.log(row[-1])))
    return DataFrame(rows, columns=["input", "title", "label", "times"])


def model_change(db: Database, before: str, after: str) -> str | None:
    """What the reader must be told if two tables tape_model, given as SQL, have different models in use."""
    old, new = (
        next(iter(db.rows(f"FROM {each} WHERE in_force AND gives_pds")), {}) for each in (before, after)
    )
    if old.get("model_id") == new.get("model_id"):
        return None

    def basis(fit: dict[str, Any]) -> str:
        return f"{counted(fit['defaulted_borrowers'], 'default')} up to {fit['known_by']}"

    if old and new:
        verb = "was replaced by a pinned one" if new["pinned"] else "was refitted"
        what = f"{verb}: it rests on {basis(new)}, where it had {basis(old)}"
    else:
        what = f"came into use, on {basis(new)}" if new else "went out of use"
    return f"The PD model from the tape {what}. So PDs moved even where the borrower did not change."


def gives_pds(db: Database) -> bool:
    """Whether the month's model does."""
    return bool(db.table("tape_model").count("in_force AND gives_pds"))


def with_tape_pds(db: Database, proposed: DataFrame, settings: Settings) -> tuple[DataFrame, list[str]]:
    """Proposed loans with the tape model's PD where they have none, and what the user must be told.

    A new loan seldom defaults in its first year, so it takes the mean of its yearly PDs until maturity. An
    input that is not given is averaged over the book's borrowers. A model that gives no PDs fills none.

    Args:
        db: It has the tables tape_model and book.
        proposed: With `exposure`, and any of `pd`, `borrower_id`, `maturity_years` and `PROPOSED_INPUTS`.
    """
    given = proposed.reindex(columns=["pd", "exposure", "maturity_years", *PROPOSED_INPUTS.values()])
    is_lacking = given.pd.isna().to_numpy()
    if not is_lacking.any() or not gives_pds(db) or not (model := model_in_force(db.table("tape_model"))):
        return proposed, []
    filled, notes = given.pd.to_numpy(copy=True), []
    if "borrower_id" in proposed:
        held = dict(db.connection.execute("SELECT borrower_id, max(pd) FROM book GROUP BY ALL").fetchall())
        own = proposed.borrower_id.astype(str).map(held).to_numpy(float)
        if (is_held := is_lacking & ~np.isnan(own)).any():
            filled[is_held], is_lacking = own[is_held], is_lacking & ~is_held
            notes.append(
                f"{counted(int(is_held.sum()), 'loan')} with no PD given the borrower's in the book."
            )
        if not is_lacking.any():
            return proposed.assign(pd=filled), notes
    rows = given[is_lacking]
    amounts, years = (to_numeric(rows[name], errors="coerce").to_numpy(float) for name in given.columns[1:3])
    inputs = {
        name: Labels.of(None if isna(label) else str(label) for label in rows[column])
        for name, column in PROPOSED_INPUTS.items()
    }
    none = np.zeros(len(rows))
    inputs |= {name: INPUTS[name].banded(none) for name in ("age", "arrears")}
    inputs["amount"] = INPUTS["amount"].banded(amounts)
    stand_ins = model.stand_ins(inputs["grade"].names, settings.rating_order)
    model = model.with_grades(inputs["grade"].names, settings.rating_order)
    hazards, averaged = LoanHazards.of(model, inputs, 0), []
    score = hazards.score.copy()
    for name, column in PROPOSED_INPUTS.items():
        effects, mix = model.default.effects.get(name, {}), model.mix.get(name, {})
        is_unknown = ~inputs[name].look_up(dict.fromkeys(effects, True), False)
        if mix and is_unknown.any():
            times = [math.exp(effects.get(label, 0)) for label in mix]
            score[is_unknown] += math.log(np.average(times, weights=list(mix.values())))
            new = [f'"{label}"' for label in inputs[name].names if label not in effects]
            averaged.append(f"{column} ({', '.join(new[:_LABELS_NAMED])})" if new else column)
    usual = db.table("book").value("median(maturity_years)") or 1.0
    pds = replace(hazards, score=score).yearly_pd_over(np.where(np.isnan(years), usual, years).clip(1, 100))

    which = f"The PD of {pds[0]:.3%}" if len(proposed) == 1 else f"The PD of {counted(len(pds), 'loan')}"
    notes.append(f"{which} is from the model of the tape: a new loan's mean yearly PD until maturity.")
    if "arrears" in model.default.effects:
        notes.append("A new loan has no arrears, so that may be below the PD of like loans in the book.")
    for grade, other in sorted(stand_ins.items()):
        notes.append(f'The model does not know the grade "{grade}", so it takes the effect of "{other}".')
    if np.isnan(years).any():
        notes.append(f"With no maturity given, that is over {max(usual, 1):.1f} years, the book's median.")
    if averaged:
        notes.append(f"Not given, or new to the model, so averaged over the book: {', '.join(averaged)}.")
    filled[is_lacking] = pds
    return proposed.assign(pd=filled), notes


def _score(chances: Floats) -> Floats:
    return np.log(-np.log1p(-chances))
