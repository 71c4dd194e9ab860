"""A draft's questions on statements whose costs, or whose credits, are written as negatives."""

from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._outline import Outline
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.reading.delivery import shown

#: Many statements show these as deductions.
_COSTS = ("cost_of_goods_sold", "depreciation", "interest_expense", "dividends")
#: A trial balance shows these as negatives.
_CREDITS = ("sales", "total_liabilities", "current_liabilities", "long_term_debt")
#: Credits too, but they can be truly negative, so their own signs prove nothing.
_RESULTS = ("equity", "retained_earnings", "ebitda", "ebit", "net_income")
# Fewer negatives than this are exceptions, such as interest that is net of interest earned.
_TELLING_SHARE = 0.25
# With so few of the other sign, the column has one convention.
_STRAY_SHARE = 0.1


def ask_about_signs(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    def signs(name: str) -> tuple[int, int]:
        return evidence.count(f"{name} < 0"), evidence.count(f"{name} <> 0")

    def ask(name: str, why: str, choices: dict[str, str], likely: str | None) -> None:
        negative, given = signs(name)
        header = shown(mapping.matches[name].header)
        text = f'"{header}" is negative on {negative:,} of {given:,} rows. {why}'
        outline.properties[name].logic = Question(text, likely, choices)

    negated = []
    for name in (each for each in (*_COSTS, *_CREDITS) if each in mapping.matches):
        negative, given = signs(name)
        if negative > _TELLING_SHARE * given:
            negated.append(name)
            choices = {
                f"-{name}": "The file shows it with a minus",
                f"abs({name})": "Only some firms show it with a minus",
                name: "The signs are true",
            }
            likely = f"-{name}" if given - negative <= _STRAY_SHARE * given else None
            ask(name, "It should be a positive amount. Why is it not?", choices, likely)

    if credit := next((name for name in negated if name in _CREDITS), None):
        for name in (each for each in _RESULTS if each in mapping.matches):
            why = f"With {credit} negative, the file may be a trial balance. What does a minus mean here?"
            ask(name, why, {f"-{name}": "A profit, or equity", name: "A loss, or a deficit"}, None)
