"""Ratios, the PD model in force, each firm's PD by it, and the evidence on that model."""

import hashlib
from datetime import date
from functools import partial

from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.engine.asset import PinnedModel, load_rows, monthly_asset
from credit_pipeline.models.market.model import market_histories
from credit_pipeline.models.market.options import MarketOptions
from credit_pipeline.models.market.validation import validate_market
from credit_pipeline.models.pd.convergence import watch_convergence
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.model import ALL_INPUTS, PdModel, fit_model
from credit_pipeline.models.pd.monitoring import monitor
from credit_pipeline.models.pd.samples import HORIZONS, defaulted_firms
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, INPUTS
from credit_pipeline.models.pd.trials import ValidationOptions
from credit_pipeline.models.pd.validation import SCORECARD, validate
from credit_pipeline.settings.pd import MarketSettings, StatementSettings
from credit_pipeline.sources.ratios import missing_inputs, read_model
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.pd._rows import as_frame, latest_ratios, market_sample

_EVIDENCE = ("pd_power_curves", "pd_segment_power", "pd_calibration", "pd_stability")


@monthly_asset(group="pd", also=("pd_inputs", "pd_transforms"))
def pd_model(
    db: Database, pd_sample: Table, settings: StatementSettings, pinned: PinnedModel, seed: int, notes: Notes
) -> DataFrame | None:
    if pinned:
        model = read_model(pinned, str(settings.pinned_model))
    elif not (known_by := db.table("last_refit").value("min(known_by)")):
        notes.absent(
            "no_statements_for_model",
            "There is no PD model from statements. A source of statements, with the firms' defaults, would "
            "add it.",
        )
        return None
    elif fitted := _fit(as_frame(pd_sample), settings, known_by, seed, notes):
        cpi = pd_sample.value(f"min(cpi) FILTER (filed_date = DATE '{fitted.last_filing}')")
        model = fitted.model_copy(update={"cpi": cpi})
    else:
        return None
    _note_limits(model, notes)
    inputs, transforms = [], []
    for horizon, card in model.scorecards.items():
        inputs.append(card.table().assign(horizon_years=int(horizon)))
        for name, transform in card.transforms.items():
            transforms.append(transform.table().assign(horizon_years=int(horizon), ratio=name))
    load_rows(db, "pd_inputs", inputs)
    load_rows(db, "pd_transforms", transforms)
    text, first = model.text(), next(iter(model.scorecards.values()))
    about = model.model_dump(include={"known_by", "first_filing", "last_filing", "data_version"})
    counts = {"horizon_years": model.horizon, "statements": first.statements, "defaults": first.defaults}
    model_id = hashlib.sha256(text.encode()).hexdigest()[:16]
    return DataFrame([about | counts | {"model_id": model_id, "pinned": bool(pinned), "document": text}])


@monthly_asset(group="pd", also=("pd_explanations",))
def statement_pd(
    db: Database, ratios: Table, pd_model: Table, settings: StatementSettings, month: Month, notes: Notes
) -> DataFrame | None:
    if not (model := _in_force(pd_model)) or not ratios.count():
        return None
    latest = as_frame(latest_ratios(db, settings, month, ALL_INPUTS))
    latest.index = latest.borrower_id.rename(None)
    scores = model.score(latest)
    table = latest[["borrower_id", "period_end", "filed_date", "status"]].join(scores, validate="1:1")
    has_no_inputs = (table.missing_inputs == len(model.inputs)) & (table.status == "current")
    table["status"] = table.status.mask(has_no_inputs, "no_inputs")
    current = table[table.status == "current"]
    for status, why in (
        ("stale", f"whose latest statement is over {settings.max_age_months} months old"),
        ("excluded", "outside the model's scope"),
        ("in_default", "in default"),
        ("no_inputs", "with none of the model's inputs"),
    ):
        what = f"{why}, so with no PD from statements in the book"
        notes.count(f"no_statement_pd_{status}", (table.status == status).sum(), "firm", what)
    scored = latest.loc[current.index]
    for text in missing_inputs(scored[model.inputs].isna(), "firm"):
        notes.note("model_input_missing", text)
    if len(scored) and (lacking := [name for name in model.inputs if not scored[name].count()]):
        notes.warn(
            "model_input_absent",
            f"No firm's latest statement gives {', '.join(lacking)}, which the PD model uses.",
        )
    raised = current.raised.sum()
    notes.count("five_year_pd_raised", raised, "firm", "with a five-year PD raised to the one-year PD")
    parts = [rows.assign(borrower_id=rows.index, ratio=name) for name, rows in model.explain(latest).items()]
    load_rows(db, "pd_explanations", parts)
    return table


@monthly_asset(group="pd", also=_EVIDENCE)
def statement_validation(
    db: Database,
    pd_sample: Table,
    filing_values: Table,
    settings: StatementSettings,
    market: MarketSettings,
    seed: int,
    notes: Notes,
) -> Table | None:
    known_by = db.table("last_refit").value("min(known_by)")
    warn = partial(notes.warn, "validation_not_converged")
    options = ValidationOptions(settings.min_defaults, settings.walk_forward_years, seed)
    with watch_convergence("the validation of the PD model", warn):
        rows = validate(as_frame(pd_sample), known_by=known_by, options=options) if known_by else {}
    if filing_values.count():
        sample, valuation = market_sample(db), MarketOptions(**dict(market))
        with watch_convergence("the validation of the market model", warn):
            more = validate_market(sample, market_histories(sample, known_by, valuation), options)
        rows = {name: rows.get(name, []) + more.get(name, []) for name in (*rows, *more)}
    if not rows.get("pd_validation"):
        notes.empty(
            "too_few_defaults_to_validate",
            "There are too few defaults after the statements to validate a model.",
        )
        return None
    for name in _EVIDENCE:
        load_rows(db, name, [DataFrame(rows[name])] if rows.get(name) else [])
    if not any(row["test"] == "walk_forward" for row in rows["pd_validation"]):
        notes.absent(
            "no_walk_forward",
            "There is no walk-forward test of the PD model. It needs enough defaults before some year's "
            "statements.",
        )
    return load_rows(db, "statement_validation", [DataFrame(rows["pd_validation"])])


@monthly_asset(group="pd")
def statement_monitoring(
    db: Database,
    ratios: Table,
    pd_model: Table,
    statement_validation: Table,
    settings: StatementSettings,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not (model := _in_force(pd_model)) or not ratios.count():
        return None
    own = f"model = 'scorecard' AND horizon_years = {model.horizon} AND test <> 'shuffled'"
    validated = statement_validation.value(f"arg_max(accuracy_ratio, test = 'walk_forward') FILTER ({own})")
    latest = latest_ratios(db, settings, month, INPUT_NAMES)
    current = db.view("current", f"FROM {latest} WHERE status = 'current'")
    columns = ", ".join(("firm", "filed_date", "excluded", f"defaulted_{model.horizon}y", *INPUT_NAMES))
    since = month.plus(-12 * model.horizon - 13).end
    recent = db.view("recent", f"SELECT {columns} FROM {ratios} WHERE filed_date > DATE '{since}'")
    checks = list(monitor(model, as_frame(recent), as_frame(current), day=month.end, validated=validated))
    if red := [f"{row['check_name']} of {row['subject']}" for row in checks if row.get("status") == "red"]:
        notes.warn(
            "monitoring_red", f"The PD model's monitoring is red on: {', '.join(red).replace('_', ' ')}."
        )
    return load_rows(db, "statement_monitoring", [DataFrame(checks).assign(model=SCORECARD)])


def _fit(
    ratios: DataFrame, settings: StatementSettings, known_by: date, seed: int, notes: Notes
) -> PdModel | None:
    """The model as of the last refit, or a warning that says why there is none."""
    needed = settings.min_defaults
    tendencies = {1: settings.central_tendency_1y, 5: settings.central_tendency_5y}
    with watch_convergence("the PD model", partial(notes.warn, "pd_model_not_converged")):
        model = fit_model(
            ratios, known_by=known_by, min_defaults=needed, central_tendencies=tendencies, seed=seed
        )
    if not model:
        samples = map(History.of(ratios, (), known_by).sample, HORIZONS)
        found = max(defaulted_firms(observed, rows.firms) for rows, observed in samples)
        why = f"a fit needs {needed}" if found < needed else "no ratio tells them from the rest"
        notes.warn(
            "too_few_defaults_for_model",
            f"There is no PD model from statements: by the last refit, on {known_by}, they had "
            f"{counted(found, 'known default')}, and {why}. Borrowers take their next source of PD. "
            "The defaults on a loan tape count only from its contract's history_complete_from.",
        )
    return model


def _in_force(pd_model: Table) -> PdModel | None:
    text = pd_model.value("min(document)")
    return read_model(text, "The stored model") if text else None


def _note_limits(model: PdModel, notes: Notes) -> None:
    had = {name for card in model.scorecards.values() for name in card.transforms}
    if lacking := [names[0] for names in INPUTS if not had.intersection(names)]:
        notes.note(
            "model_fitted_without_inputs",
            f"The PD model is fitted without {', '.join(lacking)}, which too few statements have.",
        )
    if "log_assets" in had:
        notes.note(
            "size_not_deflated",
            "The PD model's size is not deflated. A source of cpi, and statements with total assets, would "
            "do that.",
        )
    if model.blend:
        notes.note(
            "five_year_pd_blended",
            f"The five-year PD takes {model.blend.one_year_weight:.0%} of its score from the one-year model, "
            "which has seen later statements.",
        )
    if len(model.scorecards) == 1:
        notes.note(
            "one_horizon_fitted",
            f"The PD model has enough defaults only at {counted(model.horizon, 'year')}. Its other horizons "
            "assume the same hazard in every year.",
        )
