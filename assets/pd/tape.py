"""The PD model from the loan tape: its yearly fits, and each loan's PD by the one in force."""

from typing import Any

import numpy as np
import pyarrow as pa
from pandas import DataFrame

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.engine.asset import PinnedTapeModel, load_rows, monthly_asset
from credit_pipeline.models.tape.ahead import LoanHazards
from credit_pipeline.models.tape.counts import count_windows
from credit_pipeline.models.tape.hazard import chance
from credit_pipeline.models.tape.inputs import INPUTS, UNKNOWN, Inputs
from credit_pipeline.models.tape.model import TapeModel
from credit_pipeline.models.tape.monitoring import latest_effect, monitor
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.portfolio.tape_pds import model_in_force, monitored_fit, read_tape_model
from credit_pipeline.settings.pd_sources import TAPE
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.carrying import Carrier
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.pd._tape_fits import FIT_READS, make_fits, pinned_row, refit_day
from credit_pipeline_assets.segments.cohorts import make_windows

_LABELS_NAMED = 5


@monthly_asset(group="pd", also=("tape_validation",), settings=FIT_READS)
def tape_model(
    db: Database,
    loans: Table,
    defaults: Table,
    settings: Settings,
    pinned: PinnedTapeModel,
    carrier: Carrier,
    month: Month,
    notes: Notes,
) -> Table | None:
    if TAPE not in settings.pd.sources or not loans.count():
        notes.empty("no_tape_model_asked", "The tape is not among the sources of PD, or there are no loans.")
        return None
    # Until the history is enough for a first fit, there is a try in every month.
    for day in dict.fromkeys((refit_day(db, settings.tape, month), month)):
        if (fits := make_fits(db, loans, settings, carrier, day)).count():
            break
    if pinned:
        own = pinned_row(db, _pinned(pinned, str(settings.tape.pinned_model), month))
        return db.view("all_fits", f"SELECT * REPLACE (false AS in_force) FROM {fits} UNION ALL FROM {own}")
    if not fits.count():
        notes.absent(
            "tape_history_too_thin",
            f"There is no PD model from the tape. It needs {settings.tape.min_defaults} borrowers who "
            "defaulted within a whole year of history, counted from the contract's history_complete_from. "
            "Borrowers take their next source of PD.",
        )
        return None
    _note_fit(db, db.rows(f"FROM {fits} WHERE in_force")[0], notes)
    return fits


@monthly_asset(group="pd", also=("tape_monitoring",), settings=("segments", "rating_order"))
def tape_pd(
    db: Database,
    loans: Table,
    defaults: Table,
    exposures: Table,
    tape_model: Table,
    settings: Settings,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not (fitted := model_in_force(tape_model)):
        return None
    [about] = db.rows(f"SELECT gives_pds FROM {tape_model} WHERE in_force")
    tape = Tape(db, settings.segments, fitted.order_for(settings.rating_order))
    ids, book = tape.performing(month)
    start = month.plus(-12).end
    days = db.view("days", f"FROM {make_windows(db, month)} WHERE usable AND day = DATE '{start}'")
    last_year = count_windows(tape.windows(days), month.number)
    grades = (*book.inputs["grade"].names, *(last_year.profiles["grade"].names if last_year else ()))
    model = fitted.with_grades(grades, settings.rating_order)
    hazards = LoanHazards.of(model, book.inputs, model.effect_ahead(latest_effect(model, last_year)))

    borrowers = {name: labels.take(book.is_largest) for name, labels in book.inputs.items()}
    then = monitored_fit(db, month)
    earlier = read_tape_model(then["document"], "A stored model").with_grades(grades, settings.rating_order)
    checks = list(monitor(model, last_year, borrowers, earlier=earlier, validated=then["accuracy_ratio"]))
    load_rows(db, "tape_monitoring", [DataFrame(checks).assign(model=TAPE.name)] if checks else [])
    if about["gives_pds"]:
        _note_use(fitted, borrowers, fitted.stand_ins(grades, settings.rating_order), checks, notes)
    columns = {
        "is_largest": book.is_largest,
        "is_offered": book.is_largest & about["gives_pds"],
        "pd": chance(hazards.score),
        "current_pd": chance(hazards.score + hazards.cycle_effect),
        "payoff_rate": pa.array(chance(hazards.payoff_score), from_pandas=True),
        "age_years": pa.array(hazards.age, mask=hazards.age == UNKNOWN),
        "grade_effect": hazards.grade_effect,
        "arrears_effect": hazards.arrears_effect,
        "cycle_effect": np.full(len(ids), hazards.cycle_effect),
    }
    return db.load("scored_loans", pa.table({name: ids[name] for name in ids.column_names} | columns))


def _pinned(text: str, label: str, month: Month) -> TapeModel:
    model = read_tape_model(text, label)
    if model.known_by > month.end:
        raise DataError(
            f"{label} was fitted on what was known by {model.known_by}, which is after {month}.\n"
            "Pin an earlier model for this month, or set tape.pinned_model to null."
        )
    return model


def _note_fit(db: Database, fit: dict[str, Any], notes: Notes) -> None:
    if fit["doubts"]:
        notes.warn("tape_model_in_doubt", fit["doubts"])
    only_later = "rating IS NOT NULL AND origination_rating IS NULL"
    mostly = f"2 * count(*) FILTER (as_of_date IS NULL AND {only_later}) > count(*)"
    if db.table("loan_sources").count("shape = 'life'") and db.table("loans").value(mostly):
        notes.note(
            "tape_grade_not_used",
            "The PD model from the tape leaves out the life tape's grade, which may have changed since the "
            "loan was granted. If it has not, map its column as origination_rating too.",
        )
    if not fit["gives_pds"]:
        own, other = fit["accuracy_ratio"], fit["segment_accuracy_ratio"]
        verdict = "not clearly better than chance"
        if fit["segmentation"] != WHOLE_BOOK and other > 0:
            verdict = f"not clearly better than the {other:.3f} of the default rate by {fit['segmentation']}"
        notes.note(
            "tape_ranks_no_better",
            "The PD model from the tape gives no PDs, and borrowers take their next source. Its accuracy "
            f"ratio of {own:.3f} is {verdict}.",
        )


def _note_use(
    model: TapeModel, borrowers: Inputs, stand_ins: dict[str, str], checks: list[dict[str, Any]], notes: Notes
) -> None:
    for name, effects in model.default.effects.items():
        labels, title = borrowers[name], INPUTS[name].title.lower()
        *known, unknown = labels.totals().astype(int)
        held = zip(labels.names, known, strict=True)
        new = {label: int(count) for label, count in held if count and label not in effects}
        if name in ("limit_use", "loan_to_value", "vintage") and unknown < len(labels.codes):
            continue  # most loans have no limit or no collateral, and every year has a new vintage
        what = f"whose {title} is not given, so with its average effect in the PD model from the tape"
        notes.count("tape_input_missing", unknown, "borrower", what, warning=unknown == len(labels.codes))
        by_effect: dict[str, list[str]] = {}
        for label in sorted(new, key=lambda label: (-new[label], label)):
            other = stand_ins.get(label) if name == "grade" else None
            by_effect.setdefault(f'that of the grade "{other}"' if other else "the average", []).append(label)
        for takes, alike in by_effect.items():
            named = ", ".join(f'"{label}"' for label in alike[:_LABELS_NAMED])
            more = f" or one of {len(alike) - _LABELS_NAMED:,} more" if alike[_LABELS_NAMED:] else ""
            what = f"whose {title} ({named}{more}) has no effect of its own in the PD model from the tape"
            notes.count(
                "tape_input_new", sum(map(new.__getitem__, alike)), "borrower", f"{what}, so with {takes}"
            )
    if red := [f"{row['check_name']} of {row['subject']}" for row in checks if row.get("status") == "red"]:
        notes.warn(
            "tape_monitoring_red",
            f"The monitoring of the PD model from the tape is red on: {', '.join(red).replace('_', ' ')}.",
        )
