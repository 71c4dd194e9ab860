"""The questions on which of a file's columns gives one of ours."""

import re

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.adding._keys import Surroundings
from credit_pipeline.sources.adding._outline import Outline, Property
from credit_pipeline.sources.adding._plausible import is_plausible, is_readable
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS, Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping, is_understood
from credit_pipeline.sources.adding.questions import BadAnswerError, Question, either
from credit_pipeline.sources.fields import column_types
from credit_pipeline.sources.name_dates import without_dates
from credit_pipeline.sources.reading.cells import normal_name

_NONE = " none"  # no header starts with a space
_MOST_CHOICES = 12
_IN_WORDS = {
    "loan_id": "the loan's number",
    "borrower_id": "the borrower's number",
    "as_of_date": "the day that the file describes",
    "balance": "the balance owed",
    "days_past_due": "the days past due",
    "amount_past_due": "the amount past due",
    "defaulted": "a yes or no for default",
    "default_date": "the day of default",
    "undrawn_amount": "what the borrower may still draw",
    "guaranteed_share": "the share of the loan that is guaranteed",
    "guaranteed_amount": "the amount that is guaranteed",
    "original_amount": "the amount granted",
    "pd": "your one-year PD",
    "lgd": "your LGD",
    "rating": "your risk grade",
    "term": "the loan's term",
    "term_months": "the loan's term in months",
    "lookup_key": "the code that the loans use",
}
#: Asked for where the headers say nothing, since a tape without them would mislead.
_VITAL = ("loan_id", "borrower_id", "days_past_due", "defaulted", "pd", "rating")
#: What may stand in for a column that a kind needs.
_STAND_INS = {
    "collateral_id": Question(
        "No column numbers the items of collateral. Is each row an item of its own? If one item is listed "
        "for several loans, it would be counted for each of them, so export its number.",
        choices={"_row": "Yes, each row is an item of its own"},
    ),
    "collateral_type": Question(
        "No column gives the type of collateral. What is it all?",
        "'other'",
        {
            "'residential'": "Residential property",
            "'commercial'": "The borrowers' own business premises",
            "'equipment'": "Equipment and vehicles",
            "'other'": "Other, or mixed",
        },
    ),
    "posting_type": Question(
        "No column gives the type of posting. What is each row?",
        choices={
            "'charge_off'": "A charge-off",
            "'recovery'": "A recovery",
            "if(contains(CAST(amount AS VARCHAR), '-'), 'recovery', 'charge_off')": "A charge-off, or a "
            "recovery if the amount has a minus",
        },
    ),
}


def choose_columns(outline: Outline, mapping: Mapping, sample: Sample, around: Surroundings) -> Mapping:
    """The mapping with the user's answers. What stays open is in `outline.open_columns`."""
    is_blind = 2 * len(mapping.sure) < mapping.width and not any(map(is_understood, sample.cells.headers))
    if mapping.kind.name == "lookup" and mapping.missing and (joins := around.joins(sample)):
        mapping = mapping.with_column("lookup_key", joins[0].key)
    mapping = _without_renamed(outline, mapping, sample)
    for name in list(mapping.matches):
        if (match := mapping.matches.get(name)) and match.is_open:
            mapping = _ask(outline, mapping, name, [match.profile, *match.rivals], is_proposed=True)
    if _is_of_one_firm(mapping):
        outline.add(Property("borrower_id", logic=_which_firm(sample)))
    for name in mapping.missing:
        if name not in outline.properties and name not in outline.open_columns:
            candidates = _candidates(name, mapping, sample)
            if candidates or name not in _STAND_INS:
                mapping = _ask(outline, mapping, name, candidates, is_proposed=False)
            if name in _STAND_INS and name not in (*mapping.matches, *outline.open_columns):
                outline.add(Property(name, logic=_STAND_INS[name]))
    for name in _VITAL if is_blind and mapping.kind.is_book else ():
        spoken_for = {min(each.choices) for each in outline.open_columns.values() if len(each.choices) == 1}
        candidates = [each for each in _candidates(name, mapping, sample) if each.header not in spoken_for]
        if name not in mapping.matches and candidates:
            mapping = _ask(outline, mapping, name, candidates, is_proposed=False)
    return mapping


def _without_renamed(outline: Outline, mapping: Mapping, sample: Sample) -> Mapping:
    """Headers that no file has side by side are one column, which was renamed."""
    for name, match in mapping.matches.items():
        headers = [profile.header for profile in (match.profile, *match.rivals)]
        files = [id(part) for header in headers for part in sample.having(header)]
        if match.rivals and len(set(files)) == len(files):
            mapping = mapping.with_column(name, match.profile, match.fit)
            outline.renamed[name] = headers[1:]
            outline.assumed.append(f"{either(map(repr, headers), 'and')} are one column, which was renamed.")
    return mapping


def _ask(
    outline: Outline, mapping: Mapping, name: str, candidates: list[Profile], *, is_proposed: bool
) -> Mapping:
    kind, what = mapping.kind, _IN_WORDS.get(name, f"the {name.replace('_', ' ')}")
    is_needed = name in mapping.with_column(name, None).missing and name not in _STAND_INS
    choices = {profile.header: profile.with_examples for profile in candidates[:_MOST_CHOICES]}
    if len(candidates) == 1 and is_proposed:
        text = f"Does {candidates[0].with_examples} give {what}?"
        choices = {candidates[0].header: "Yes", _NONE: "No"}
    else:
        text = f"Which column gives {what}?"
        choices |= {} if is_needed and name not in kind.one_of else {_NONE: "None of these"}
    advice = f"Write {either(p.named for p in candidates[:_MOST_CHOICES]) if candidates else 'its header'}"
    if name in kind.one_of and is_needed:
        advice += (
            f". Or change the name to {either(n for n in kind.one_of if n != name)}, and give that column"
        )
    elif not is_needed:
        advice += ", or remove this property"

    def read(typed: str) -> str:
        for profile in candidates:
            if normal_name(profile.header) == normal_name(typed):
                return profile.header
        raise BadAnswerError(f"Type a number from 1 to {len(choices)}, or the column's header.")

    likely = candidates[0].header if is_proposed else None
    question = Question(text, likely, choices, read, f"{advice}.")
    answer = outline.interview.answer(f"column {name}", question) if candidates else None
    if answer is None or (answer == _NONE and is_needed and name not in mapping.matches):
        outline.open_columns[name] = question
        return mapping
    if name in mapping.matches:
        outline.asked |= {profile.header for profile in candidates}
    return mapping.with_column(name, next((p for p in candidates if p.header == answer), None))


def _candidates(name: str, mapping: Mapping, sample: Sample) -> list[Profile]:
    value_type = column_types(mapping.kind)[name]
    fitting = [
        profile
        for profile in sample.profiles
        if profile.header not in mapping.headers
        and is_readable(profile, value_type)
        and is_plausible(name, profile)
    ]
    if name in ("collateral_id", "lookup_key") or (name == "loan_id" and mapping.kind.is_book):
        return [profile for profile in fitting if profile.is_unique and profile.is_whole] or (
            fitting if name == "lookup_key" else []
        )
    if name == "rating":
        fitting = [profile for profile in fitting if not profile.is_unique]
    if name in ("collateral_type", "posting_type", "rating"):
        return [profile for profile in fitting if profile.distinct <= MOST_SEGMENTS and profile.is_whole]
    if name == "pd":
        return [profile for profile in fitting if profile.largest <= 100 and not profile.is_whole]
    return sorted(fitting, key=lambda profile: profile.looks != "dates")


def _is_of_one_firm(mapping: Mapping) -> bool:
    """Prices or statements with no id, and one row for each date."""
    dated = {"prices": ("date",), "statements": ("period_end", "fiscal_year")}.get(mapping.kind.name, ())
    dates = [mapping.matches[name].profile for name in dated if name in mapping.matches]
    return bool(dates) and dates[0].is_unique and "borrower_id" not in mapping.matches and not mapping.is_own


def _which_firm(sample: Sample) -> Question:
    stem = without_dates(sample.request.file.name.partition(".")[0])
    tickers = re.findall(r"(?<![A-Za-z])[A-Z][A-Z0-9]{0,7}(?![A-Za-z])", stem)
    return Question(
        f"{sample.request.label} is of one firm, and does not say which. What is its number on the "
        "loan tape?",
        literal(tickers[0]) if len(tickers) == 1 else None,
        read=lambda typed: literal(typed.strip("'\"")),
        advice="""Write it in both kinds of quotes, like "'C1001'".""",
        is_of_layout=False,
    )
