"""Collateral that a file lists, but that secures less than its value: released, behind others, or in part."""

import re
from dataclasses import dataclass, replace

from credit_pipeline.sources.adding._draft_codes import RELEASED, draft_status
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._outline import Exclusion, Outline, Property
from credit_pipeline.sources.adding._plausible import is_readable
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question, Selection
from credit_pipeline.sources.side_files.collateral import FEW_ROWS, MOST_DISAGREEING

_RELEASE = r"\b(releas|rls|rel\b|discharg|satisf|freig|mainlev|liberad)"
_PLEDGED = r"pledg|alloc|owne|share|anteil|quot"
_SAYS_RELEASED = r"(?i)\b(released|discharged|satisfied|freigegeben|liberad[oa])\b"
#: A policy or an appraisal may expire while the lien stands.
_OF_ANOTHER_THING = r"\b(insur|ins\b|policy|flood|apprais|valuation|tax|review|inspect|environ)"
_AHEAD_ON_A_TAPE = r"\b(senior|superior|prior|1 st|first) (lien\w*|debt|mtg|mortgage)"
_MOST_STATUSES, _FEW_WORDS = 12, 4
_LEAST_AMOUNT = 1000
_RANKS = {"1": "first|senior|primary", "2": "second|junior|subord", "3": "third"}
_RANK = "CASE {} ELSE CAST(regexp_extract(lien_rank, '[0-9]+') AS INT) END".format(
    " ".join(f"WHEN regexp_matches(lower(lien_rank), '{words}') THEN {n}" for n, words in _RANKS.items())
)


@dataclass(frozen=True)
class _Role:
    """A way in which a column lowers what an item secures."""

    type: str
    meaning: str
    hint: str  # searched for in the header's words


_ROLES = {
    "pledge_limit": _Role("number", "the most that the item secures", r"\b(max\w*|limit|cap|ceiling)\b"),
    "prior_liens": _Role(
        "number",
        "what others are owed on the item, ahead of you",
        r"lien|superior|senior|ahead|prior|encumb|\b(1 st|first) |\b(mtg|mortgage) bal|other debt",
    ),
    "release_date": _Role(
        "date",
        "the day on which the item stops securing the loan",
        rf"{_RELEASE}|^(pledge |lien |collateral )?(end|termin|clos|inactiv|cancel)",
    ),
    "is_released": _Role(
        "boolean", "a yes for an item that is released", rf"{_RELEASE}|inactiv|closed|delet"
    ),
    "is_in_force": _Role("boolean", "a no for an item that is released", r"\bactiv|in force|\bvalid|\bopen"),
}


def draft_pledges(outline: Outline, mapping: Mapping, sample: Sample, evidence: Evidence) -> None:
    _number_by_loan(outline, mapping, evidence)
    _draft_status(outline, sample)
    unexplained = []
    for profile in outline.unread(sample):
        words, meanings = _words(profile.header), frozenset().union(*readings(profile.header))
        hinted = [name for name in _roles(profile, outline) if re.search(_ROLES[name].hint, words)]
        if "percent" in meanings and re.search(_PLEDGED, words) and 0 < profile.largest <= 100:
            _share(outline, mapping, profile)
        elif (
            meanings & {"lien", "position"}
            and _are_ranks(profile)
            and "lien_position" not in outline.properties
        ):
            outline.add(Property("lien_rank", profile.header, helper_type="string"))
            outline.add(Property("lien_position", logic=_RANK))
            outline.uses[profile.header] = "lien_position"
        elif hinted:
            _use(outline, hinted[0], profile, is_sure=bool(re.search(_RELEASE, words)))
        elif (
            _roles(profile, outline) and profile.filled and not (mapping.is_own or meanings & {"id", "other"})
        ):
            unexplained.append(profile)
    _ask_about(outline, unexplained)
    _lower_values(outline)
    is_dated = bool(sample.request.day) or "as_of_date" in mapping.matches
    for name, holds in {
        "release_date": "release_date > as_of_date" if is_dated else "release_date IS NULL",
        "is_released": "NOT is_released",
        "is_in_force": "is_in_force",
        "pledge_status": f"pledge_status <> '{RELEASED}'",
    }.items():
        if name in outline.properties:
            outline.exclusions.append(Exclusion(f"{name}_shows_no_release", "shows a release", name, holds))


def draft_tape_liens(outline: Outline, sample: Sample) -> None:
    """Where the tape gives the collateral's value, it may give what is owed ahead of the loan too."""
    for profile in outline.unread(sample) if "collateral_value" in outline.properties else ():
        if "prior_liens" in _roles(profile, outline) and re.search(_AHEAD_ON_A_TAPE, _words(profile.header)):
            _use(outline, "prior_liens", profile, is_sure=False)


def _number_by_loan(outline: Outline, mapping: Mapping, evidence: Evidence) -> None:
    """Where one id has different values for different loans, it does not stand for one item."""
    if not {"collateral_id", "loan_id", "collateral_value"} <= mapping.matches.keys():
        return
    differing = evidence.value("""max((
        SELECT coalesce(sum(links), 0) FROM (
            SELECT count(*) AS links FROM evidence GROUP BY file, as_of_date, collateral_id
            HAVING count(DISTINCT loan_id) > 1
                AND 2 * count(DISTINCT collateral_value) > count(DISTINCT loan_id) + 1
        )
    ))""")
    if (differing or 0) > max(FEW_ROWS, MOST_DISAGREEING * evidence.count("true")):
        written = outline.properties["collateral_id"]
        outline.add(replace(written, logic="concat_ws('/', collateral_id, loan_id)"))
        outline.assumed.append(
            f"{mapping.matches['collateral_id'].profile.named} has other values for each loan, so it is "
            "taken to number a loan's own items, or each row to give its loan's share."
        )


def _roles(profile: Profile, outline: Outline) -> list[str]:
    """Those that are still free, and that its values would allow."""
    is_amount = profile.looks == "numbers" and profile.largest >= _LEAST_AMOUNT
    is_in_digits = profile.looks != "dates" and any("date" in words for words in readings(profile.header))
    is_date = profile.looks == "dates" or (
        is_in_digits and (is_readable(profile, "date") or not profile.filled)
    )
    fits = {"number": is_amount and not is_date, "date": is_date}
    fits["boolean"] = profile.looks == "yes or no" and not is_date
    return [name for name, role in _ROLES.items() if fits[role.type] and name not in outline.properties]


def _use(outline: Outline, name: str, profile: Profile, *, is_sure: bool) -> None:
    role = _ROLES[name]
    question = Question(f"Is {profile.with_examples} {role.meaning}?", name, {name: "Yes", "NULL": "No"})
    helper_type = None if name in outline.kind.columns else role.type
    outline.add(Property(name, profile.header, None if is_sure else question, helper_type))
    outline.uses[profile.header] = name
    if is_sure:
        outline.assumed.append(f"{profile.named} is {role.meaning}.")


def _ask_about(outline: Outline, columns: list[Profile]) -> None:
    """No list of words is whole, so one question covers every other amount, date and flag."""
    if not columns:
        return
    choices = {profile.header: profile.with_examples for profile in columns}
    text = "Does any of these columns show a lien ahead of yours, a limit on the pledge, or a release?"
    picked = None if any(profile.looks == "numbers" for profile in columns) else ()
    question = Selection(f"{text} If not, type none.", None, choices, join="\n".join, picked=picked)
    answer = outline.interview.answer("pledges", question)
    if answer is None:
        outline.doubtful |= dict.fromkeys(choices, "something that may lower what an item secures")
        return
    for profile in columns:
        roles = {name: _ROLES[name].meaning.capitalize() for name in _roles(profile, outline)}
        if profile.header not in answer.split("\n"):
            outline.asked.add(profile.header)
        elif roles and (
            name := outline.interview.answer(
                f"pledge {profile.header}", Question(f"What is {profile.with_examples}?", None, roles)
            )
        ):
            _use(outline, name, profile, is_sure=True)
        else:
            outline.doubtful[profile.header] = "something that lowers what an item secures"


def _are_ranks(profile: Profile) -> bool:
    rank = rf"(?i)\b[1-9](st|nd|rd|th)?\b|{'|'.join(_RANKS.values())}"
    return profile.looks == "text" and all(re.search(rank, value) for value in profile.values)


def _draft_status(outline: Outline, sample: Sample) -> None:
    """The column that tells of releases, by its values or else by its header. Any other is asked about."""
    texts = [each for each in outline.unread(sample) if each.looks == "text"]
    telling = [each for each in texts if any(re.search(_SAYS_RELEASED, value) for value in each.values)]
    named = [
        each
        for each in texts
        if any("status" in words for words in readings(each.header))
        and each.distinct <= _MOST_STATUSES
        and not re.search(_OF_ANOTHER_THING, _words(each.header))
    ]
    statuses = [each for each in telling if each in named or each.distinct <= _FEW_WORDS] or named
    if statuses:
        draft_status(outline, "pledge_status", statuses[0], {"active": "in_force", RELEASED: RELEASED})
        outline.assumed.append(f"An item that {statuses[0].named} shows as released is left out.")
    for other in (*telling, *(each for each in named if each.distinct > 1)):
        if other.header not in outline.headers:
            outline.doubtful[other.header] = "a sign of release"


def _share(outline: Outline, mapping: Mapping, profile: Profile) -> None:
    if "pledged" in outline.properties:
        return
    # The reader divides the cells that carry a percent sign.
    is_in_percent = profile.largest > 1 and not any("%" in value for value in profile.values)
    outline.add(Property("pledged", profile.header, "pledged / 100" if is_in_percent else None, "number"))
    outline.uses[profile.header] = "pledged"
    ids, words = mapping.matches.get("collateral_id"), _words(profile.header)
    are_shared = bool(ids and ids.profile.distinct_by_file < ids.profile.filled)
    question = Question(
        f"Does only the share in {profile.with_examples} of an item's value secure your loans?",
        "'loan'" if "alloc" in words or (are_shared and "owne" not in words) else "'item'",
        {
            "'loan'": "Yes, and each row's share is its loan's own part of the item",
            "'item'": "Yes, and an item has one share for all the loans that it secures",
            "'nothing'": "No, all of the value does",
        },
    )
    outline.add(Property("share_is_of", logic=question, helper_type="string"))


def _lower_values(outline: Outline) -> None:
    """By a share and by a limit. A loan's own part of an item is an item of its own, with its liens."""
    written = outline.properties

    def change(name: str, logic: str) -> None:
        """`{}` stands for the value so far. A question on it is put to a helper first."""
        before = written[name]
        if isinstance(before.logic, Question):
            outline.add(Property(f"stated_{name}", before.header, helper_type="number"))
            answers = {
                f"stated_{name}" if each == name else each: to for each, to in before.logic.choices.items()
            }
            question = Question(before.logic.text, f"stated_{name}", answers)
            outline.add(Property(f"whole_{name}", logic=question, helper_type="number"))
            before.logic = f"whole_{name}"
        before.logic = logic.format(before.logic or name)
        outline.add(before)

    if "collateral_value" not in written:
        return
    if "pledged" in written:
        change("collateral_value", "{} * if(share_is_of = 'nothing', 1, coalesce(pledged, 1))")
        if "prior_liens" in written:
            change("prior_liens", "{} * if(share_is_of = 'loan', coalesce(pledged, 1), 1)")
        whose = ", ".join(name for name in ("loan_id", "borrower_id") if name in written)
        if whose and "collateral_id" in written and written["collateral_id"].header:
            own = f"if(share_is_of = 'loan' AND pledged < 1, concat_ws('/', {{0}}, {whose}), {{0}})"
            change("collateral_id", own)
    if "pledge_limit" in written:
        liens = " + coalesce(prior_liens, 0)" if "prior_liens" in written else ""
        change("collateral_value", f"least({{}}, nullif(pledge_limit, 0){liens})")
        outline.caveats.append(
            "An item of collateral with a limit on its pledge is valued at no more than that limit and the "
            "liens ahead of it. The haircut comes off that, so its cover may be understated."
        )


def _words(text: str) -> str:
    return " ".join(split_words(text))
