"""The properties of a draft: each matched column, and the questions that it raises."""

import math

from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._draft_names import ask_about_names
from credit_pipeline.sources.adding._draft_signs import ask_about_signs
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._header_words import readings
from credit_pipeline.sources.adding._outline import Outline, Property
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import MULTIPLES, Mapping, Match
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.fields import column_types
from credit_pipeline.sources.reading.delivery import shown

#: The columns that are fractions, each with the value above which it is more likely a percentage.
_FRACTIONS = {
    "pd": 1,
    "origination_pd": 1,
    "lgd": 2,
    "interest_rate": 1,
    "guaranteed_share": 1,
    "default_rate": 1,
}
#: A median above this is possible, but a book of 0.5 meaning 0.5% is likelier.
_DOUBTFUL_MEDIANS = {"pd": 0.25, "default_rate": 0.25}
_DIVISORS = {"percent": 100, "basis points": 10_000}
# So few values above the bound are bad cells, which the column's own rule will catch.
_STRAY_SHARE = 0.02
# No yearly rate is above 100%, and none is a few basis points, so these can only be in percent.
_PLAIN_PERCENTAGES = {"interest_rate": (1, 40), "guaranteed_share": (10, 100)}
# Nor is a whole book lent at under a quarter of a percent, or guaranteed at one percent.
_MOST_OF_A_FRACTION = {"interest_rate": 0.25, "guaranteed_share": 1.01}


def draft_columns(outline: Outline, mapping: Mapping, sample: Sample, evidence: Evidence) -> None:
    kind, matches = mapping.kind, mapping.matches
    helpers = kind.helpers
    outline.asked |= {*mapping.repeated}
    for name, value_type in column_types(kind).items():
        if name in matches or name in outline.open_columns:
            helper_type = {"text": "string"}.get(value_type, value_type) if name in helpers else None
            is_plain = mapping.is_own or name in (*helpers, "loan_id", "borrower_id", "as_of_date")
            about = "" if is_plain else kind.columns[name].description
            header = outline.open_columns.get(name) or matches[name].header
            outline.add(Property(name, header, None, helper_type, about))
        if name in matches:
            outline.properties[name].terms = _in_which_files(name, matches[name], outline, sample)
            if mapping.is_own and not (matches[name].is_own or matches[name].is_open):
                outline.assumed.append(f"{_named(matches[name])} is taken as {name}.")

    if "borrower_id" in matches:
        ask_about_names(outline, mapping, evidence)
    if kind.has_accounts:
        ask_about_signs(outline, mapping, evidence)
    for name in _FRACTIONS:
        if name in matches:
            _fraction(outline, name, mapping, evidence)
    if "term" in matches:
        _term(outline, matches["term"], evidence)
    if "guaranteed_amount" in matches:
        _guaranteed_amount(outline, mapping)
    if "fiscal_year" in matches:
        _fiscal_year(outline, matches["fiscal_year"])
    if "loss" in matches and not mapping.is_own:
        _zero_losses(outline, matches["loss"], evidence)
    if "shares" in kind.columns:
        _price_and_shares(outline, mapping)
    is_ours = mapping.is_own and not sample.request.properties.get("wide")
    if kind.has_exchange_rates and {"rate", "currency", "date"} <= matches.keys() and not is_ours:
        _direction(outline, evidence)


def _named(match: Match) -> str:
    return match.profile.named


def _in_which_files(name: str, match: Match, outline: Outline, sample: Sample) -> dict[str, object]:
    """The terms of a column that was renamed, or that only some of the files have."""
    others = outline.renamed.get(name, [])
    terms: dict[str, object] = {"also_named": others} if others else {}
    having = [part.day for header in (match.header, *others) for part in sample.having(header)]
    days = [request.day for request in sample.requests]
    if len(having) == len(sample.parts) or None in days or name in outline.kind.required:
        return terms
    months = [Month.of(day) for day in having if day]
    lacking = [Month.of(part.day) for part in sample.parts if part.day and part.day not in having]
    if min(lacking) < min(months):
        terms["first_month"] = str(min(months))
    if max(lacking) > max(months):
        terms["last_month"] = str(max(months))
    if between := [str(month) for month in lacking if min(months) < month < max(months)]:
        terms["missing_in"] = between
    outline.assumed.append(f"{_named(match)} is not in {counted(len(lacking), 'file')}, where it is unknown.")
    return terms


def _guaranteed_amount(outline: Outline, mapping: Mapping) -> None:
    match = mapping.matches["guaranteed_amount"]
    wholes = {"original_amount": "Of the amount granted", "balance": "Of the balance"}
    choices = {
        f"guaranteed_amount / nullif({name}, 0)": label
        for name, label in wholes.items()
        if name in outline.properties
    }
    is_current = any(words & {"balance", "current"} for words in readings(match.header))
    likely = list(choices)[-1 if is_current else 0] if choices else None
    question = Question(f"{match.profile.with_examples} is the guaranteed part of what?", likely, choices)
    is_plain = len(choices) == 1 and "original_amount" in outline.properties
    outline.add(Property("guaranteed_share", logic=likely if is_plain or mapping.kind.is_life else question))


def _fiscal_year(outline: Outline, match: Match) -> None:
    def ending(month: int) -> str:
        return f"last_day(make_date(fiscal_year, {month}, 1))"

    months = ("January", "February", "March", "April", "May", "June", "July", "August", "September")
    choices = {ending(n): name for n, name in enumerate((*months, "October", "November", "December"), 1)}
    question = Question(
        f"{_named(match)} gives only a year. In which month does a fiscal year end?",
        ending(12),
        choices,
        advice="Put its number in place of 12.",
    )
    outline.add(Property("period_end", logic=question))


def _direction(outline: Outline, evidence: Evidence) -> None:
    """Few currencies are worth more than the pound, and few less than the yen."""
    known = "currency IN ('GBP', 'JPY')"
    if not (seen := evidence.value(f"max_by((currency, rate), ({known}, date, currency)) FILTER (rate > 0)")):
        return
    currency, rate = shown(seen[0], 10), seen[1]
    is_inverse = {"GBP": rate < 1, "JPY": rate > 1}.get(currency)
    outline.properties["rate"].logic = Question(
        f"The rate for {currency} is {rate:.6g}. Which way round is that?",
        None if is_inverse is None else "1 / rate" if is_inverse else "rate",
        {
            "1 / rate": f"One unit of the book's currency buys {rate:.6g} {currency}",
            "rate": f"One {currency} buys {rate:.6g} of the book's currency",
        },
    )


def _fraction(outline: Outline, name: str, mapping: Mapping, evidence: Evidence) -> None:
    match, written = mapping.matches[name], outline.properties[name]
    # The reader has divided the cells that carry a percent sign.
    bare = f"""{name} <> 0 AND NOT contains("{name} cell", '%')"""
    if not (count := evidence.count(bare)):
        return
    above = evidence.count(f"{bare} AND {name} > {_FRACTIONS[name]}")
    least, middle, most = evidence.value(f"quantile_cont({name}, [0, 0.5, 1]) FILTER ({bare})")
    is_large = above > max(_STRAY_SHARE * count, 1) or above == count
    is_doubtful = middle > _DOUBTFUL_MEDIANS.get(name, math.inf)
    signed = evidence.count(f"{name} <> 0") - count
    span = f"runs from {least:.4g} to {most:.4g}" if least < most else f"is {most:.4g}"
    divisor = _DIVISORS.get(match.unit or "")
    if mapping.is_own and not (is_large or is_doubtful or signed):
        outline.assumed.append(f"{name} is a fraction: its median, {middle:.4g}, is {100 * middle:.4g}%.")
    elif divisor and is_large and not signed:
        written.logic = f"{name} / {divisor}"
        outline.assumed.append(f"{_named(match)} is in {match.unit}, as its header says.")
    elif signed:
        written.logic = Question(
            f"{_named(match)} has {signed:,} cells with a percent sign and {count:,} without. Are those "
            "without fractions, where 0.05 is 5%?",
            choices={name: "Yes"},
            advice=f"Write {name} if so. Otherwise make them alike in the file first.",
        )
    elif is_large and not divisor and _is_plainly_percent(name, middle, most):
        written.logic = f"{name} / 100"
        outline.assumed.append(f"{_named(match)} {span}, so it is in percent.")
    elif name in _PLAIN_PERCENTAGES and not (is_large or divisor) and middle < _MOST_OF_A_FRACTION[name]:
        outline.assumed.append(
            f"{_named(match)} is a fraction: its median, {middle:.4g}, is {100 * middle:.4g}%."
        )
    else:
        units = {name: ("A fraction", 100.0), f"{name} / 100": ("In percent", 1.0)}
        if most > 100 or match.unit == "basis points":
            units[f"{name} / 10000"] = ("In basis points", 0.01)
        large = f"{name} / {divisor or (10_000 if most > 100 and name != 'lgd' else 100)}"
        written.logic = Question(
            f"{_named(match)} {span}. Is it a fraction, or in percent?",
            large if is_large else None if divisor or is_doubtful else name,
            {
                logic: f"{unit}: {middle:.4g} is {middle * times:.4g}%"
                for logic, (unit, times) in units.items()
            },
        )


def _is_plainly_percent(name: str, middle: float, most: float) -> bool:
    least_middle, highest = _PLAIN_PERCENTAGES.get(name, (math.inf, 0))
    return middle > least_middle and most <= highest


def _term(outline: Outline, match: Match, evidence: Evidence) -> None:
    logic: str | Question
    if match.unit in ("years", "months"):
        logic = "term * 12" if match.unit == "years" else "term"
        outline.assumed.append(f"{_named(match)} is in {match.unit}, as its header says.")
    else:
        longest = evidence.value("max(term)") or 0
        logic = Question(
            f"{_named(match)} goes up to {longest:g}. Is that months or years?",
            "term" if 40 < longest <= 600 else None,
            {"term": "Months", "term * 12": "Years"},
        )
    outline.add(Property("term_months", logic=logic))


def _price_and_shares(outline: Outline, mapping: Mapping) -> None:
    """The contract's amount_unit reaches neither."""
    for name in ("price", "shares"):
        if (match := mapping.matches.get(name)) and match.unit in MULTIPLES:
            outline.properties[name].logic = f"{name} * {MULTIPLES[match.unit]}"
            outline.assumed.append(f"{_named(match)} is in {match.unit}, as its header says.")
        elif match and match.header.casefold() == "shrout":
            outline.properties[name].logic = Question(
                f"{_named(match)} is usually in thousands. Is it here?",
                "shares * 1000",
                {"shares * 1000": "Yes", "shares": "No"},
            )
    if not mapping.given & {"shares", "market_value"}:
        outline.caveats.append(
            "The file has no count of shares and no market value. Prices alone serve for an index, and give "
            "a firm no PD."
        )


def _zero_losses(outline: Outline, match: Match, evidence: Evidence) -> None:
    if zeros := evidence.count("loss = 0 AND default_date IS NOT NULL"):
        outline.properties["loss"].logic = Question(
            f"{_named(match)} is 0 on {counted(zeros, 'defaulted row')}. What does that mean?",
            choices={"loss": "All was recovered", "nullif(loss, 0)": "The loss is not known yet"},
        )
