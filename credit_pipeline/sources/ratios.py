"""From statements to ratios, as a run and the command `score` both do it, and the model that scores them."""

import json

from pandas import DataFrame

from credit_pipeline.core.documents import validate
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.models.pd.model import PdModel
from credit_pipeline.settings.pd import RatioSettings
from credit_pipeline.sources.yearly_statements import make_yearly_statements, note_doubts
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

_UNKNOWN = "of 0 or less, so without the ratios over it"
#: What each rule of the table ratio_rules means for a statement. Its note has the code ratio_<rule>.
RULES = {
    "no_total_assets": f"with total assets {_UNKNOWN}",
    "no_cost_of_goods_sold": f"with a cost of goods sold {_UNKNOWN}",
    "no_current_liabilities": f"with current liabilities {_UNKNOWN}",
    "no_interest_expense": f"with an interest expense {_UNKNOWN}",
    "no_earlier_sales": "with sales of 0 or less in the year before, so without sales growth",
    "excluded_industry": "of a firm in one of ratios.excluded_industries, so outside the PD model",
    "excluded_small": "with assets below ratios.min_assets, so outside the PD model",
    "excluded_short_year": "for less than half a year, so outside the PD model",
    "excluded_unknown_period": "for a period of unknown length, so outside the PD model",
    "excluded_odd_unit": "in another unit than the firm's others, so outside the PD model",
    **{
        f"negative_{name}": f"with {name} below 0, so without the ratios that need it"
        for name in ("sales", "cost_of_goods_sold", "depreciation", "interest_expense", "long_term_debt")
    },
    "summed": "for part of a year, so given the flows of the twelve months to its end",
    "overlapping": "for part of a year that another covers, so used to score but not to fit",
    "annualised": "for a short or long year, so with its flows scaled to a whole one",
    "after_gap": "with a gap or a change of currency before it, so without growth",
    "restated": "restating an earlier one, so used to score but not to fit",
    "filed_in_default": "filed by a firm in default, so not used to fit",
    "unwatched": "of a firm whose default would not have been seen, so not used to fit",
}


def make_statement_ratios(db: Database, settings: RatioSettings, *, streamed: bool = False) -> Table:
    """From the tables statements and cpi. If `streamed`, a large file's ratios are never all held."""
    make_yearly_statements(db)
    make = db.make_view if streamed else db.make
    make(
        "ratios/single_ratios", excluded_industries=settings.industry_pattern, min_assets=settings.min_assets
    )
    db.make("ratios/years_before")
    return db.make_view("ratios/statement_ratios")


def period_and_unit_notes(db: Database) -> list[str]:
    """For `score`, after `make_statement_ratios`: what was inferred, and how the flows became a year's."""
    notes, ratios = Notes(), db.table("yearly_statements")
    note_doubts(db, notes)
    for rule, where in (("summed", "summed"), ("annualised", "days NOT BETWEEN 350 AND 380")):
        notes.count(f"ratio_{rule}", ratios.count(f"source = 'scored' AND {where}"), "statement", RULES[rule])
    return [note.text for note in notes.written]


def missing_inputs(is_missing: DataFrame, noun: str) -> list[str]:
    """A note for each input that some of these lack. `is_missing` has a column for each."""
    return [
        f"{counted(number, noun)} without {name}, which takes the mean of its transform."
        for name, number in is_missing.sum().items()
        if number
    ]


def read_model(text: str, label: str) -> PdModel:
    try:
        return validate(PdModel, json.loads(text), label)
    except (DataError, ValueError) as error:
        first = str(error).splitlines()[0].removeprefix(f"{label}: ")[:200]
        raise DataError(
            f"{label} is not a PD model that this release can read. {first}\n"
            "Copy it again from a month's reports/<month>/pd_model.json."
        ) from None
