"""The terms of a draft: what the file shows, what is assumed of it, and what only the user knows."""

from collections.abc import Sequence
from datetime import date

from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._naming import inbox_name
from credit_pipeline.sources.adding._outline import Outline, Property, Question
from credit_pipeline.sources.adding.matching import MULTIPLES, Mapping
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.delivery_dates import early_date, early_question, month_before_if_early
from credit_pipeline.sources.kinds import FIGURES_OF_THE_DAY
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.terms import FILE_NAME

_USUAL_INTEREST_RATE = 0.06
_USUAL_FILING_LAG = 120
_CHOICES = {
    "date_order": "Write dmy, mdy or ymd.",
    "decimal_mark": 'Write "." or "," for the mark before the decimals, with its quotes.',
}
# New loans seldom default, so a history may well start with fewer defaults than its later rate would give.
_MOST_DEFAULTS_MISSED = 30


def choose_shape(mappings: Sequence[Mapping], evidence: Evidence, request: Request) -> tuple[Mapping, bool]:
    """The likelier shape of a loan tape, and whether the file leaves no doubt of it."""
    if len(mappings) == 1:
        return mappings[0], True
    life, snapshot = sorted(mappings, key=lambda mapping: mapping.kind.shape or "")
    if shape := request.properties.get("shape"):
        return (life if shape == "life" else snapshot), True
    if evidence.value("count(DISTINCT last_day(as_of_date))") > 1 and not snapshot.missing:
        return snapshot, True
    if snapshot.missing:
        # Arrears or an undrawn amount, and no dates of ending: a day's book whose balance has a rare name.
        if life.given & FIGURES_OF_THE_DAY and not (
            life.is_own or life.given & {"default_date", "closing_date"}
        ):
            return snapshot, False
        has_dates = life.given & {"origination_date", "default_date", "closing_date"}
        return (life if has_dates else snapshot), not life.missing
    if life.missing or not life.given & {"default_date", "closing_date"}:
        return snapshot, True
    # A life tape keeps the loans that were repaid. Without them it is the book of one day.
    repaid = evidence.count("default_date IS NULL AND (closing_date IS NOT NULL OR closed OR balance = 0)")
    return (life if repaid else snapshot), False


def draft_terms(
    outline: Outline, mapping: Mapping, evidence: Evidence, request: Request, *, shape_is_plain: bool
) -> None:
    kind, given = mapping.kind, request.properties
    if kind.is_book:
        _shape(outline, mapping, shape_is_plain)
    if "delivery" not in given:
        _delivery(outline, mapping, evidence)
    if "as_of_from" not in given:
        _as_of(outline, mapping, request)
    if kind.is_snapshot and "early_snapshots" not in given:
        _early_snapshots(outline, evidence, request)
    if kind.is_book and "history_complete_from" not in given:
        _history(outline, mapping, evidence, request)
    if kind.is_life and "assumed_interest_rate" not in given:
        _interest_rate(outline, mapping, evidence)
    if kind.has_filing_lag and "filing_lag_days" not in given:
        _filing_lag(outline, mapping, evidence)
    if "amount_unit" not in given:
        _amount_unit(outline, mapping)
    if kind.is_book and not outline.properties.keys() & {"defaulted", "default_date", "days_past_due"}:
        outline.assumed.append("No column marks defaults or arrears, so every loan is taken as performing.")
    if kind.is_life and "closing_date" not in mapping.given:
        outline.caveats.append(
            "The tape has no closing dates. A loan that was repaid early counts as live until its term ends, "
            "which understates default rates."
        )
    if {"loss", "guaranteed_share"} <= mapping.given and "losses" not in given:
        outline.terms["losses"] = "gross"
        outline.assumed.append("losses: they are before what a guarantor pays. If after, write net.")
    if kind.assumption:
        outline.assumed.append(kind.assumption)
    for option, reason in evidence.unsettled.items():
        outline.terms[option] = Question(f"{reason} {_CHOICES[option]}")
    if outline.caveats:
        outline.terms["caveats"] = outline.caveats
    outline.terms |= given


def _shape(outline: Outline, mapping: Mapping, is_plain: bool) -> None:
    shape = mapping.kind.shape
    outline.terms["shape"] = shape
    if not is_plain and mapping.is_own:
        has = "some" if shape == "life" else "none"
        outline.assumed.append(f"shape: {shape}, since {has} of the loans in the file have been repaid.")
    elif not is_plain:
        other = "snapshot" if shape == "life" else "life"
        outline.terms["shape"] = Question(
            "Write life if the file has one row for each loan ever made, repaid ones included, or snapshot "
            "if it has the loans that were open at a month's end. The other questions take it for "
            f"{shape}, so if it is not, remove this contract and add the file with --set shape={other}.",
            shape,
        )


def _delivery(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    is_snapshot = mapping.kind.is_snapshot
    if mapping.is_own:
        outline.terms["delivery"] = "period" if is_snapshot else "full"
        meaning = "holds its own months" if is_snapshot else "holds the whole history, and replaces the last"
        outline.assumed.append(f"delivery: each file {meaning}.")
    else:
        has_months = is_snapshot and evidence.value("count(DISTINCT last_day(as_of_date))") > 1
        outline.terms["delivery"] = Question(
            "What will each file hold? Write full for the whole history, period for its own months only"
            + ("." if is_snapshot else ", or increment for new and changed rows."),
            "period" if is_snapshot and not has_months else "full",
        )


def _as_of(outline: Outline, mapping: Mapping, request: Request) -> None:
    kind, named = mapping.kind, date_in_name(request.file.name)
    if match := mapping.matches.get("as_of_date"):
        if request.as_of:
            raise UsageError(f'{request.label} has its date in "{shown(match.header)}". Leave out --as-of.')
        outline.terms["as_of_from"] = "as_of_date"
    elif request.as_of:
        outline.terms["as_of_from"] = FILE_NAME
    elif not kind.event_dates:
        outline.terms["as_of_from"] = kind.dated_by
    elif named:
        outline.terms["as_of_from"] = FILE_NAME
        outline.assumed.append(f"as_of_from: the file describes {named}, the date in its name.")
    elif kind.is_book and (kind.is_snapshot or mapping.given & FIGURES_OF_THE_DAY or not mapping.is_own):
        if mapping.is_own:
            raise UsageError(
                f"{request.label} does not say which day it describes.\n"
                "Give it with --as-of, such as --as-of 2024-03-31, or put it in the file's name."
            )
        file = f"inbox/{outline.name}/{inbox_name(request.file, outline.name, None)}"
        outline.terms["as_of_from"] = Question(
            f"Which day does the file describe? Put it in the name of {file}, as in tape_2024-03-31, and "
            "write file_name. Or add a property as_of_date for a column that has it, and write as_of_date."
        )
    else:
        dates = [name for name in kind.event_dates if name in outline.properties]
        if len(dates) > 1:
            outline.add(Property("latest_event", logic=f"greatest({', '.join(dates)})", helper_type="date"))
        outline.terms["as_of_from"] = "latest_event" if len(dates) > 1 else dates[0]
        outline.assumed.append(
            f"as_of_from: the file states no date, so it is taken to reach only to its latest "
            f"{' or '.join(dates)}. If it reaches further, put the date in its name and write file_name."
        )


def _early_snapshots(outline: Outline, evidence: Evidence, request: Request) -> None:
    days = evidence.value("list(DISTINCT as_of_date) FILTER (as_of_date IS NOT NULL)")
    if day := early_date(days or filter(None, [request.as_of or date_in_name(request.file.name)])):
        # In a file of many months, the 1st is as often just the month's label.
        is_one_month = len({Month.of(each) for each in days or ()}) < 2
        outline.terms["early_snapshots"] = Question(
            early_question(day), "month_before" if is_one_month else None
        )


def _history(outline: Outline, mapping: Mapping, evidence: Evidence, request: Request) -> None:
    names, key = outline.properties.keys(), "history_complete_from"
    if mapping.kind.is_snapshot:
        start = evidence.value("min(as_of_date)") or request.as_of or date_in_name(request.file.name)
        if start and request.properties.get("early_snapshots") == "month_before":
            start = month_before_if_early(start)
        has_history = "loan_id" in names and bool(names & {"default_date", "defaulted", "days_past_due"})
        lacks = "no sign of default" if "loan_id" in names else "no loan ids"
    else:
        start = evidence.value("min(origination_date)")
        has_history = evidence.count("default_date IS NOT NULL") > 0
        lacks = "no dates of default"
    if not has_history:
        outline.terms[key] = None
        outline.assumed.append(f"{key}: null, since the file has {lacks}. It gives no default rates.")
        return

    month = str(Month.of(start)) if start else None
    doubt = _doubt_of_history(evidence) if mapping.kind.is_life else ""
    if mapping.is_own and month and not doubt:
        outline.terms[key] = month
        outline.assumed.append(
            f"{key}: {month}, the file's first month. If a default since then is missing, give a later one."
        )
        if mapping.kind.is_life:
            outline.caveats.append(f"{key} was taken from the first loan, and has not been confirmed.")
    else:
        outline.terms[key] = Question(
            "From which month do the files hold every default, and every loan that was open? Default rates "
            "are counted from then, so too early a month understates them. Write a month like 2015-01, "
            f"or null for no history.{f' The file starts in {month}.' if month else ''}{doubt}",
            # Snapshots see each default as it happens. Nothing in a life tape shows what was purged from it.
            month if mapping.kind.is_snapshot else None,
        )


def _doubt_of_history(evidence: Evidence) -> str:
    """Why a life tape seems to have lost its early defaults, if it does."""
    first: date = evidence.value("min(default_date)")
    last: date = evidence.value("max(greatest(origination_date, default_date))")
    end = f"least(default_date, closing_date, maturity_date, DATE '{last}')"
    end = f"least({end}, TRY(CAST(origination_date + to_months(CAST(term_months AS INTEGER)) AS DATE)))"
    before = evidence.value(f"sum(greatest(least({end}, DATE '{first}') - origination_date, 0))") or 0
    whole = evidence.value(f"sum(greatest({end} - origination_date, 0))") or 0
    defaults = evidence.count("default_date IS NOT NULL")
    # A handful of defaults, all recent, says nothing of the rate.
    expected = (defaults - 1) * before / max(whole - before, 1)
    if expected > _MOST_DEFAULTS_MISSED:
        return f" Its first default is only in {Month.of(first)}, so earlier ones may have been removed."
    return ""


def _interest_rate(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    if not (lacking := evidence.count("interest_rate IS NULL")):
        return
    if mapping.is_own or "interest_rate" in mapping.given:
        outline.terms["assumed_interest_rate"] = _USUAL_INTEREST_RATE
        outline.assumed.append(
            f"assumed_interest_rate: {lacking:,} loans have no rate. Where one has no balance either, it is "
            f"amortised at {_USUAL_INTEREST_RATE:.0%}."
        )
    else:
        outline.terms["assumed_interest_rate"] = Question(
            "The file has no interest rates. At what yearly rate, as a fraction, should a loan be amortised "
            "for a day on which its balance is not known?",
            str(_USUAL_INTEREST_RATE),
        )


def _filing_lag(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    if not evidence.count("filed_date IS NULL"):
        return
    if mapping.is_own:
        outline.terms["filing_lag_days"] = _USUAL_FILING_LAG
        outline.assumed.append(
            f"filing_lag_days: with no filed_date, a statement counts after {_USUAL_FILING_LAG} days."
        )
    else:
        outline.terms["filing_lag_days"] = Question(
            "How many days after its period's end was a statement with no filing date known?",
            str(_USUAL_FILING_LAG),
        )


def _amount_unit(outline: Outline, mapping: Mapping) -> None:
    amounts = (match for name, match in mapping.matches.items() if name not in ("price", "shares"))
    scaled = [match for match in amounts if match.unit in MULTIPLES]
    if scaled:
        outline.terms["amount_unit"] = Question(
            f'"{shown(scaled[0].header)}" seems to be in {scaled[0].unit}. By what is every amount to be '
            "multiplied? If the columns differ, write 1 and scale each in its transformLogic.",
            MULTIPLES[scaled[0].unit or ""],
        )
    elif mapping.kind.has_accounts and not mapping.is_own:
        outline.terms["amount_unit"] = Question(
            "By what is every amount to be multiplied? Write 1, or 1000 for statements in thousands."
        )
