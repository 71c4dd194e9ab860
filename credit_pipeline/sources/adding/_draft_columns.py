"""The properties of a draft: each matched column, and the questions that it raises."""

import math
import re
from collections.abc import Sequence

from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._draft_names import ask_about_names
from credit_pipeline.sources.adding._draft_signs import ask_about_signs
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._naming import snake_case
from credit_pipeline.sources.adding._outline import Outline, Property, Question, is_among
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding.matching import MULTIPLES, Mapping, Match, is_readable
from credit_pipeline.sources.fields import column_types
from credit_pipeline.sources.reading.delivery import shown

#: The columns that are fractions, each with the value above which it is more likely a percentage.
_FRACTIONS = {"pd": 1, "lgd": 2, "interest_rate": 1, "guaranteed_share": 1, "default_rate": 1}
#: A median above this is possible, but a book of 0.5 meaning 0.5% is likelier.
_DOUBTFUL_MEDIANS = {"pd": 0.25, "default_rate": 0.25}
_DIVISORS = {"percent": 100, "basis points": 10_000}
# So few values above the bound are bad cells, which the column's own rule will catch.
_STRAY_SHARE = 0.02
_MOST_STATUSES = 30
_DEFAULTED = re.compile(
    r"(?<!non.)(?<!no.)(?<!not.)default|charge.?off|charged.?off|chgoff|writ(e|ten).?off|non.?perform|"
    r"non.?accrual|\bnpl\b|bankrupt|\bloss\b|doubtful|foreclos|workout"
)
_CLOSED = re.compile(r"\b(re)?paid\b(?!.?up)|\bp.?i.?f\b|closed|settled|matured|prepaid|\bsold\b|redeemed")


def draft_columns(
    outline: Outline, mapping: Mapping, profiles: Sequence[Profile], evidence: Evidence
) -> None:
    kind, matches = mapping.kind, mapping.matches
    unused = [p for p in profiles if p.header not in {match.header for match in matches.values()}]
    helpers = kind.helpers
    for name, value_type in column_types(kind).items():
        if name in matches:
            helper_type = {"text": "string"}.get(value_type, value_type) if name in helpers else None
            is_plain = mapping.is_own or name in (*helpers, "loan_id", "borrower_id", "as_of_date")
            about = "" if is_plain else kind.columns[name].description
            outline.add(Property(name, _header(name, matches[name]), None, helper_type, about))
            if mapping.is_own and not matches[name].is_own:
                outline.assumed.append(f"{_named(matches[name])} is taken as {name}.")
        elif name in mapping.missing:
            outline.add(Property(name, _which_column(name, mapping, unused)))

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
        outline.add(Property("guaranteed_share", logic="guaranteed_amount / nullif(original_amount, 0)"))
    if "fiscal_year" in matches:
        question = f"{_named(matches['fiscal_year'])} gives only a year. On which day does a fiscal year end?"
        outline.add(Property("period_end", logic=Question(question, "make_date(fiscal_year, 12, 31)")))
    if "status" in matches:
        _status(outline, mapping, evidence)
    if "loss" in matches and not mapping.is_own:
        _zero_losses(outline, matches["loss"], evidence)
    if "shares" in kind.columns:
        _price_and_shares(outline, mapping)
    if kind.describes_borrowers:
        _offer_segments(outline, mapping, unused)


def _named(match: Match) -> str:
    return f'"{shown(match.header)}"'


def _header(name: str, match: Match) -> str | Question:
    if not match.rivals:
        return match.header
    listed = " or ".join(f'"{shown(header)}"' for header in (match.header, *match.rivals))
    return Question(f"Which column gives {name}: {listed}?")


def _which_column(name: str, mapping: Mapping, unused: Sequence[Profile]) -> Question:
    kind, value_type = mapping.kind, column_types(mapping.kind)[name]
    text = f"Which column gives {name}? {kind.columns[name].description}"
    fitting = [p for p in unused if is_readable(p, value_type)]
    if value_type == "date":
        fitting = [p for p in fitting if p.looks == "dates"] or fitting
    if fitting:
        text += " It could be " + ", ".join(f'"{shown(p.header)}"' for p in fitting[:8]) + "."
    if name in kind.one_of:
        text += f" Or change the name to {kind.one_of[1]}, and give that column."
    return Question(text)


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
    divisor = _DIVISORS.get(match.unit or "")
    if mapping.is_own and not (is_large or is_doubtful or signed):
        outline.assumed.append(f"{name} is a fraction: its median, {middle:.4g}, is {100 * middle:.4g}%.")
    elif divisor and is_large and not signed:
        written.logic = f"{name} / {divisor}"
        outline.assumed.append(f"{_named(match)} is in {match.unit}, as its header says.")
    elif signed:
        written.logic = Question(
            f"{_named(match)} has {signed:,} cells with a percent sign and {count:,} without. "
            f"Write {name} if those without are fractions. Otherwise make them alike in the file first."
        )
    else:
        written.logic = Question(
            f"{_named(match)} runs from {least:.4g} to {most:.4g}. Write {name} if it is a fraction, "
            f"where 0.05 is 5%, or {name} / 100 if it is in percent.",
            f"{name} / {divisor or 100}" if is_large else None if divisor or is_doubtful else name,
        )


def _term(outline: Outline, match: Match, evidence: Evidence) -> None:
    logic: str | Question
    if match.unit in ("years", "months"):
        logic = "term * 12" if match.unit == "years" else "term"
        outline.assumed.append(f"{_named(match)} is in {match.unit}, as its header says.")
    else:
        longest = evidence.value("max(term)") or 0
        logic = Question(
            f"{_named(match)} goes up to {longest:g}. Write term if that is months, or term * 12 if years.",
            "term" if 40 < longest <= 600 else None,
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
                f"{_named(match)} is usually in thousands. Write shares * 1000 if it is, or else shares.",
                "shares * 1000",
            )
    if not mapping.given & {"shares", "market_value"}:
        outline.caveats.append(
            "The file has no count of shares and no market value. Prices alone serve for an index, and give "
            "a firm no PD."
        )


def _status(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    words = evidence.commonest("status", _MOST_STATUSES + 1)
    listed = ", ".join(f'"{shown(word, 40)}" ({count:,})' for word, count in words.items())
    if len(words) <= _MOST_STATUSES:
        outline.statuses = tuple(sorted(words))
    else:
        listed += " and more"
    has = f"{_named(mapping.matches['status'])} has {listed}. "
    defaulted = tuple(word for word in words if _DEFAULTED.search(word.lower()))
    closed = tuple(word for word in words if _CLOSED.search(word.lower()) and word not in defaulted)
    for name, meaning, likely in (
        ("defaulted", "in default", defaulted),
        ("closed", "repaid or sold", closed),
    ):
        if name not in mapping.matches:
            question = (
                f"{has}Which statuses mean that the loan is {meaning}? Write status IN ('one', 'another'), "
                'or "false" with its quotes if none does.'
            )
            outline.add(
                Property(name, logic=Question(question, is_among("status", likely) if likely else None))
            )
            has = ""


def _zero_losses(outline: Outline, match: Match, evidence: Evidence) -> None:
    if zeros := evidence.count("loss = 0 AND default_date IS NOT NULL"):
        outline.properties["loss"].logic = Question(
            f"{_named(match)} is 0 on {counted(zeros, 'defaulted row')}. Write loss if those were "
            "recovered in full, or nullif(loss, 0) if 0 stands for a loss that is not known yet."
        )


def _offer_segments(outline: Outline, mapping: Mapping, unused: Sequence[Profile]) -> None:
    for profile in unused:
        name = snake_case(profile.header)[:50].rstrip("_")
        if not name[:1].isalpha() or name in column_types(mapping.kind):
            name = f"own_{name}"
        if profile.is_category:
            outline.offers.setdefault(name, profile.header)
