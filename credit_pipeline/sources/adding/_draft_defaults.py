"""How a tape shows default and arrears: by flags, statuses, stages, bands of days or missed payments."""

import re
from functools import partial

from credit_pipeline.core.duck import literal
from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._header_words import readings
from credit_pipeline.sources.adding._outline import Outline, Property, is_among
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding._status_words import means_closed, means_default, means_open
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question, Selection
from credit_pipeline.sources.reading.delivery import shown

_MOST_STATUSES = 30
_OF_DEFAULT = {"default", "chargeoff", "accrual", "stage"}
# A loan that has ever defaulted may have cured since.
_OF_ANOTHER_TIME = {"previous", "times", "highest", "interest", "rate", "date", "amount", "balance", "days"}
_DAYS_IN_A_MONTH = 30
_MOST_PAYMENTS = 120


def draft_defaults(outline: Outline, mapping: Mapping, sample: Sample, evidence: Evidence) -> None:
    """A loan is in default if any of the columns says so."""
    signs: list[Property] = []
    if (flag := mapping.matches.get("defaulted")) and not (flag.is_own or flag.is_open):
        outline.assumed.append(f"{flag.profile.named} marks the loans that are in default.")
    if status := mapping.matches.get("status"):
        signs += _status(outline, mapping, status.profile, evidence)
    for profile in outline.unread(sample):
        if _may_show_default(profile):
            name = f"sign_of_default_{len(signs) + 1}"
            is_flag = profile.looks in ("yes or no", "nothing")
            outline.add(Property(name, profile.header, helper_type="boolean" if is_flag else "string"))
            outline.uses[profile.header] = "defaulted?"
            question = _flag(name, profile) if is_flag else _in_default(name, profile)
            signs.append(Property(f"{name}_holds", logic=question, helper_type="boolean"))
            if not is_flag:
                outline.known_words[name] = tuple(sorted(profile.values))
    if len(signs) == 1 and not flag:
        outline.add(Property("defaulted", logic=signs[0].logic))
    elif signs:
        for sign in signs:
            outline.add(sign)
        tests = [*(["defaulted"] if flag else []), *(sign.name for sign in signs)]
        logic = " OR ".join(f"coalesce({test}, false)" for test in tests)
        outline.add(Property("defaulted", outline.properties["defaulted"].header if flag else None, logic))
    if status and "closed" not in mapping.matches:
        _closed(outline, status.profile, evidence)


def _status(outline: Outline, mapping: Mapping, profile: Profile, evidence: Evidence) -> list[Property]:
    # As the reader gives them, which the contract's expressions will see.
    words = evidence.commonest("status", _MOST_STATUSES + 1)
    if len(words) <= _MOST_STATUSES:
        outline.known_words["status"] = tuple(sorted(words))
    is_plain = all(means_open(word) or means_closed(word) for word in words)
    if "defaulted" in mapping.matches and is_plain:
        return []
    question = _in_default("status", profile, words)
    return [Property("status_is_default", logic=question, helper_type="boolean")]


def _may_show_default(profile: Profile) -> bool:
    if profile.looks == "dates" or profile.distinct > _MOST_STATUSES or not profile.is_whole:
        return False
    meant = [words for words in readings(profile.header) if not words & _OF_ANOTHER_TIME]
    if any(words & _OF_DEFAULT for words in meant):
        is_company = profile.header.casefold().startswith("co") and not (
            profile.looks == "yes or no" and not profile.numbers
        )
        return profile.largest < 100 and not (is_company and all("chargeoff" in words for words in meant))
    is_status = any("status" in words for words in meant) or (bool(meant) and profile.is_category)
    return is_status and any(len(word) > 2 and means_default(word) for word in profile.values)


def _flag(name: str, profile: Profile) -> Question:
    is_inverse = all("accrual" in words for words in readings(profile.header))
    return Question(
        f"{profile.named} {_listed(profile.values)}. Does it mark the loans that are in default?",
        f"NOT {name}" if is_inverse else name,
        {name: "Yes, where it says yes or 1", f"NOT {name}": "Where it says no or 0", "false": "No"},
        advice=f'Write {name} if yes means default, NOT {name} if no does, or "false" with its quotes.',
    )


def _in_default(name: str, profile: Profile, words: dict[str, int] | None = None) -> Question:
    words = words or profile.values
    meant = frozenset().union(*readings(profile.header))
    likely = tuple(
        word
        for word in words
        if means_default(word)
        or ("stage" in meant and re.fullmatch(r"\D*0?3", word))
        or (meant & {"accrual", "default"} and word.upper() == "NA")
        or ("accrual" in meant and word.upper() == "N")
    )
    is_plain = bool(likely) or all(
        means_open(word) or means_closed(word) or "stage" in meant for word in words
    )
    return _statuses(name, profile, words, "in default", likely if is_plain else None)


def _closed(outline: Outline, profile: Profile, evidence: Evidence) -> None:
    words = evidence.commonest("status", _MOST_STATUSES + 1)
    is_of_default = all(meant & _OF_DEFAULT for meant in readings(profile.header))
    if all(
        means_open(word) or means_default(word) or (is_of_default and not means_closed(word))
        for word in words
    ):
        return
    owing = evidence.commonest("status", _MOST_STATUSES + 1, among="balance <> 0")
    likely = tuple(
        word
        for word in words
        if means_closed(word) or (owing and word not in owing and not means_default(word))
    )
    question = _statuses("status", profile, words, "repaid or sold", likely if likely or owing else None)
    outline.add(Property("closed", logic=question))


def _statuses(
    name: str, profile: Profile, words: dict[str, int], meaning: str, likely: tuple[str, ...] | None
) -> Question:
    join = partial(_any_of, name)
    return Selection(
        f"Which values of {profile.named} mean that the loan is {meaning}?",
        None if likely is None else join(likely),
        {word: f"{shown(word, 40)} ({counted(rows, 'row')})" for word, rows in words.items()},
        advice=f"It {_listed(words)}. Write {name} IN ('one', 'another'), or \"false\" with its quotes if "
        "none does.",
        join=join,
        picked=likely,
    )


def _any_of(name: str, words: tuple[str, ...]) -> str:
    return is_among(name, words) if words else "false"


def _listed(words: dict[str, int]) -> str:
    listed = ", ".join(f'"{shown(word, 40)}" ({rows:,})' for word, rows in words.items())
    return f"has {listed}" if words else "is empty so far"


def draft_arrears(outline: Outline, mapping: Mapping, sample: Sample) -> None:
    """Days past due, from a column that gives them in another way."""
    for profile in outline.unread(sample):
        if "days_past_due" in outline.properties:
            return
        for words in readings(profile.header):
            is_arrears = "overdue" in words and not words & {"previous", "times", "highest", "fee", "rate"}
            if is_arrears and (way := _as_days(profile, words, mapping)):
                helper_type, logic, meaning = way
                question = Question(
                    f"{profile.with_examples} looks like arrears. Is it {meaning}?",
                    logic,
                    {logic: "Yes", "NULL": "No, leave it out"},
                    advice="If not, remove this property.",
                )
                answer = outline.interview.answer(f"arrears {profile.header}", question)
                outline.asked.add(profile.header)
                if answer != "NULL":
                    outline.add(Property("arrears", profile.header, helper_type=helper_type))
                    outline.add(Property("days_past_due", logic=answer or question))
                    outline.uses[profile.header] = "days_past_due"
                    if helper_type == "string":
                        outline.known_words["arrears"] = tuple(sorted(profile.values))
                break


def _as_days(profile: Profile, words: frozenset[str], mapping: Mapping) -> tuple[str, str, str] | None:
    """The helper's type, SQL for the days, and what the column is then."""
    if profile.looks == "dates":
        if "as_of_date" not in mapping.matches:
            return None
        logic = "coalesce(greatest(as_of_date - arrears, 0), 0)"
        return "date", logic, "the day since which the loan has been past due"
    if words & {"months", "payment"} and profile.numbers:
        if not profile.is_whole or profile.largest > _MOST_PAYMENTS:
            return None
        return (
            "integer",
            f"arrears * {_DAYS_IN_A_MONTH}",
            "the months past due, each to be counted as 30 days",
        )
    days = {band: _first_day(band) for band in profile.values}
    if profile.looks == "text" and profile.distinct <= _MOST_STATUSES and any(days.values()):
        cases = " ".join(f"WHEN {literal(band)} THEN {day}" for band, day in days.items() if day is not None)
        return (
            "string",
            f"CASE arrears {cases} END",
            "a band of days past due, each to be counted by its first day",
        )
    return None


def _first_day(band: str) -> int | None:
    if found := re.search(r"(<|under |less than |up to )?\s*(\d+)", band.lower()):
        return 0 if found[1] else int(found[2])
    return 0 if means_open(band) and not re.search("late|due|arrears|delinq|pdo", band.lower()) else None
