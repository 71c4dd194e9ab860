"""Why expected loss and capital differ between two published months or revisions."""

from dataclasses import dataclass

from pandas import DataFrame

from credit_pipeline.core.errors import DataError
from credit_pipeline.portfolio import changes
from credit_pipeline.portfolio.closed_forms import EXPECTED_LOSS
from credit_pipeline.portfolio.tape_pds import model_change
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.published_month import PublishedMonth


@dataclass(frozen=True)
class Difference:
    models: DataFrame  # model, headline, before, after: expected loss, and each model that both have
    attribution: DataFrame  # model, cause, change
    remainders: DataFrame  # model, remainder, is_large: what no cause explains, which is spread over them
    settings: list[str]  # those that differ and bear on capital
    notes: list[str]


def diff(first: PublishedMonth, second: PublishedMonth) -> Difference:
    """Split the change from the first to the second among its causes."""
    with Database() as db:
        tables = (*changes.TABLES, "tape_model")
        before = changes.read_side(db, "before", first.open(db, tables))
        db.connection.execute("CREATE TEMP TABLE tape_model_before AS FROM tape_model")
        after = changes.read_side(db, "after", second.open(db, tables))
        for month, side in ((first, before), (second, after)):
            if not side.capital:
                raise DataError(
                    f"{month.revision.label} has no performing loan, and so no capital to compare."
                )
        attribution, _ = changes.compare(db, before, after)
        remainders, notes = db.table("attribution_remainders").frame(), changes.remainder_warnings(db, after)
        notes += filter(None, [model_change(db, "tape_model_before", "tape_model")])
    models = [
        (model, after.capital.get(model, {}).get("headline"), _level(before, model), _level(after, model))
        for model in attribution.model.unique()
    ]
    if alone := sorted(before.capital.keys() ^ after.capital.keys()):
        notes.append(f"Only one of the two has {', '.join(alone)}.")
    levels = DataFrame(models, columns=["model", "headline", "before", "after"])
    settings = changes.changed_settings(before.settings, after.settings)
    return Difference(levels, attribution, remainders, settings, notes)


def _level(side: changes.Side, model: str) -> float:
    if model == EXPECTED_LOSS:
        return side.capital["standardised"]["expected_loss"]
    return side.capital[model]["capital"]
