"""The sign of a posting, where a ledger gives it by a code, a side, a flag or the column of its amount."""

import re

from credit_pipeline.core.duck import literal
from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._draft_codes import (
    CANCELLED,
    CANCELS,
    REVERSES,
    descriptions,
    draft_status,
)
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._outline import REVERSAL, Exclusion, Outline, Property, is_among
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.terms import IS_REVERSAL

_DEBITS = ("D", "DR", "DB", "DEBIT", "DÉBIT", "S", "SOLL", "DEBE", "DARE")
_CREDITS = ("C", "CR", "CREDIT", "CRÉDIT", "H", "HABEN", "HABER", "AVERE")
_SIDE = r"d[rb]? ?cr?|cr? ?d[rb]?|\bs ?h\b|debit|credit|soll|haben|side|sign|sens"
#: The helper for each column of amounts, and what its header says.
_AMOUNTS = {
    "charged_off": r"charged? ?off|chr?g ?off?|\bc ?o\b|writ(e|ten) ?off|abschreib",
    "recovered": r"recov|rcvy|\brec\b|eingang",
    "spent": r"cost|\bexp|legal|kosten",
    "debit": r"debit|\bd[rb]\b|soll|\bdebe\b|\bdare\b",
    "credit": r"credit|\bcr\b|habe[nr]|avere",
}
_OF_INTEREST = r"\b(int|interest|zins\w*|fees?|late|accrued)\b"
_TAKEN_BACK = f"{REVERSES}|{CANCELS}"
_CORRECTS = r"\b(error|corr|correct\w*|ec|adj\w*|backout)\b"
_OF_THE_LOAN = r"loan|\bln\b|note|acc(oun)?t|customer|borrower|accru"
MEMO = r"memo|comment|remark|narrat|desc|text|\bnotes\b"
_MOST_ACCOUNTS = _MOST_STATUSES = 12
_NOT_A_POSTING = r"\b(net|ytd|mtd|ltd|total|cum\w*|bal\w*|date|dt|id|no|nbr|num\w*|acct|account|cent\w+)\b"


def _amount_columns(sample: Sample) -> tuple[dict[str, Profile], list[Profile]]:
    """The column for each helper, and those of interest and fees."""
    found: dict[str, Profile] = {}
    of_interest = []
    for profile in sorted(sample.profiles, key=lambda each: "prin" not in _words(each)):
        words = _words(profile)
        if (profile.numbers or not profile.filled) and not re.search(_NOT_A_POSTING, words):
            name = next((name for name, pattern in _AMOUNTS.items() if re.search(pattern, words)), "")
            if (
                name in ("charged_off", "recovered")
                and re.search(_OF_INTEREST, words)
                and "prin" not in words
            ):
                of_interest.append(profile)
            else:
                found.setdefault(name, profile)
    return found, of_interest


def has_amounts_by_type(sample: Sample) -> bool:
    return {"charged_off", "recovered"} <= _amount_columns(sample)[0].keys()


def draft_amount_columns(outline: Outline, mapping: Mapping, sample: Sample) -> Mapping:
    """Debits beside credits, or charge-offs beside recoveries. Returns the mapping without them."""
    found, of_interest = _amount_columns(sample)
    is_by_type = has_amounts_by_type(sample)
    names = ("charged_off", "recovered", "spent") if is_by_type else ("debit", "credit")
    if not (is_by_type or {*names} <= found.keys()):
        return mapping
    columns = {name: found[name] for name in names if name in found}
    for profile in of_interest:
        mapping = mapping.with_column("amount", profile).with_column("amount", None)
        outline.asked.add(profile.header)
        outline.assumed.append(f"{profile.named} is left out, since a loss is of principal.")
    net = ""
    for name, profile in columns.items():
        outline.add(Property(name, profile.header, helper_type="number"))
        outline.uses[profile.header] = name
        mapping = mapping.with_column("amount", profile).with_column("amount", None)
        is_subtracted = (name in ("recovered", "credit")) != _has_minuses(profile)
        net += f" {'-' if is_subtracted else '+'} coalesce({name}, 0)"
    net = net.removeprefix(" +").strip()
    listed = " and ".join(profile.named for profile in columns.values())
    if is_by_type:
        mapping = mapping.with_column("posting_type", None)
        cost = "WHEN spent <> 0 AND coalesce(recovered, 0) = 0 THEN 'cost' " if "spent" in columns else ""
        which = f"CASE WHEN charged_off <> 0 THEN 'charge_off' {cost}ELSE 'recovery' END"
        outline.add(Property("posting_type", logic=which))
        outline.add(Property("amount", logic=f"if(posting_type = 'recovery', -1, 1) * ({net})"))
        outline.terms["negative_postings"] = []
        outline.assumed.append(f"{listed} are postings of their types. A row with several is one, net.")
    else:
        outline.add(Property("amount", logic=net))
        outline.assumed.append(f"{listed} are one amount. A posting on its type's rarer side is a reversal.")
    return mapping


def draft_reversals(outline: Outline, mapping: Mapping, sample: Sample, evidence: Evidence) -> None:
    """Marks the reversals, which a run then gives their sign, and leaves out what was cancelled."""
    if "amount" not in outline.properties or "posting_type" not in outline.properties:
        return
    is_one_column = "amount" in mapping.matches
    has_side = _draft_side(outline, sample) if is_one_column else "debit" in outline.properties
    if _has_both_sides(evidence, has_side=has_side):
        _draft_one_side(outline, sample)
    reversals = _draft_status(outline, sample)
    reversals += _draft_marks(outline, mapping, sample, may_reverse=not has_side)
    if "posting_type_code" in outline.properties:
        reversals.append(f"ends_with(posting_type_code, {literal(REVERSAL)})")
    if reversals and not has_side:
        about = "Such a row takes back a posting of its type, whatever its sign."
        outline.add(Property(IS_REVERSAL, logic=" OR ".join(reversals), helper_type="boolean", about=about))
    if not has_side:
        _watch_memo(outline, sample)


def _draft_status(outline: Outline, sample: Sample) -> list[str]:
    """A posting's own status, whose codes may be mere letters. Gives SQL for the rows that are reversals."""
    for profile in outline.unread(sample):
        is_status = any("status" in words for words in readings(profile.header))
        has_codes = profile.looks == "text" and profile.distinct <= _MOST_STATUSES
        if is_status and has_codes and not re.search(_OF_THE_LOAN, _words(profile)):
            draft_status(outline, "posting_status", profile, {"posted": "posted"})
            holds = f"posting_status <> '{CANCELLED}'"
            outline.exclusions.append(
                Exclusion("is_not_cancelled", "shows a cancellation", "posting_status", holds)
            )
            return ["posting_status = 'reversal'"]
    return []


def _watch_memo(outline: Outline, sample: Sample) -> None:
    """A memo that tells of no reversal in these files may do so in a later one."""
    memos = (each for each in outline.unread(sample) if re.search(MEMO, _words(each)))
    if memo := next((each for each in memos if each.looks in ("text", "nothing")), None):
        outline.add(Property("memo", memo.header, helper_type="string"))
        outline.uses[memo.header] = "memo"
        is_known = f" OR {IS_REVERSAL}" if IS_REVERSAL in outline.properties else ""
        holds = f"NOT regexp_matches(lower(memo), {literal(_TAKEN_BACK)}) OR amount < 0{is_known}"
        problem = "tells of a reversal, but the row's code and sign may not, and then it adds to its type"
        outline.exclusions.append(Exclusion("memo_tells_of_no_reversal", problem, "memo", holds, "flag"))


def _has_both_sides(evidence: Evidence, *, has_side: bool) -> bool:
    """Whether the file is a journal, in which each entry comes once as a debit and once as a credit."""
    rows, entries, net = evidence.value(
        "(count(*), count(DISTINCT (file, loan_id, posting_date, posting_type, abs(amount))), sum(amount))"
    )
    return 2 < 2 * entries <= rows and (has_side or net == 0)


def _draft_one_side(outline: Outline, sample: Sample) -> None:
    """The allowance is on one side of every entry, and its sign tells a reversal too."""
    accounts = (
        each
        for each in sample.profiles
        if 1 < each.distinct <= _MOST_ACCOUNTS
        and re.search(r"\b(g ?l|ledger|account|acct|konto)", _words(each))
    )
    column = next((each for each in accounts if each.header not in outline.headers), None)
    text = "Each entry seems to be here twice, as a debit and as a credit."
    if column:
        outline.add(Property("account", column.header, helper_type="string"))
        outline.uses[column.header] = "account"
        choices = {f"account = {literal(name)}": f"Only the account {shown(name)}" for name in column.values}
        halves = (
            each
            for each, rows in zip(choices, column.values.values(), strict=True)
            if 2 * rows == column.filled
        )
        question = Question(
            f"{text} Which rows count?", next(halves, None), choices | {"true": "All of them"}
        )
    else:
        stated = "coalesce(debit, 0) <> 0" if "debit" in outline.properties else "amount > 0"
        question = Question(
            f"{text} Which rows count?", None, {stated: "Only the debits", "true": "All of them"}
        )
    outline.add(Property("is_counted", logic=question, helper_type="boolean"))
    outline.exclusions.append(
        Exclusion("is_one_side", "is the other side of an entry", "is_counted", "is_counted")
    )


def _draft_marks(outline: Outline, mapping: Mapping, sample: Sample, *, may_reverse: bool) -> list[str]:
    """Asks about each flag, status or memo that marks rows. Gives SQL for those that are reversals."""
    coded = mapping.matches.get("posting_type")
    described = set(descriptions(coded.profile, sample).values()) if coded else set()
    reversals: list[str] = []
    for profile in outline.unread(sample):
        name = f"mark_{len(reversals) + 1}"
        if not (found := _mark(name, profile)) or described == {*profile.values}:
            continue
        helper_type, test, text, words = found
        meanings = {"reversal": "A reversal, to be taken off an earlier posting"} if may_reverse else {}
        meanings["cancelled"] = "A posting that was cancelled, and counts for nothing"
        choices = {f"CASE WHEN {test} THEN '{word}' END": label for word, label in meanings.items()}
        # A row that is "reversed" may be the first posting, or the one that takes it back.
        is_plain = may_reverse and re.search(REVERSES, words) and "reversed" not in words
        likely = next(iter(choices)) if is_plain else None
        likely = list(choices)[-1] if re.search(CANCELS, words) else likely
        choices["NULL"] = "A posting like any other" if may_reverse else "One that counts, on its own side"
        outline.add(Property(name, profile.header, helper_type=helper_type))
        outline.add(Property(f"{name}_means", logic=Question(text, likely, choices), helper_type="string"))
        outline.uses[profile.header] = "reversal?"
        holds = f"{name}_means <> 'cancelled'"
        outline.exclusions.append(
            Exclusion(f"{name}_is_no_cancellation", "shows a cancellation", name, holds)
        )
        reversals.append(f"{name}_means = 'reversal'")
    return reversals


def _mark(name: str, profile: Profile) -> tuple[str, str, str, str] | None:
    """The helper's type, SQL for the rows that the column marks, the question, and the words that tell."""
    header, text = _words(profile), f"What is a row that {profile.named} marks?"
    if re.search(f"{_TAKEN_BACK}|{_CORRECTS}", header) and not re.search(r"\b(date|dt|by|reason)\b", header):
        if profile.looks == "yes or no":
            return "boolean", name, text, header
        if profile.looks == "nothing" or (
            profile.looks == "text" and profile.distinct == 1 and profile.empty_share
        ):
            return "string", f"lower({name}) NOT IN ('n', 'no', '0', 'false')", text, header
    marked = {value: rows for value, rows in profile.values.items() if re.search(_TAKEN_BACK, value.lower())}
    is_status = any("status" in words for words in readings(profile.header))
    if (
        profile.looks != "text"
        or not marked
        or (not is_status and re.search("name|borrower|customer", header))
    ):
        return None
    first = next(iter(marked))
    rows = counted(sum(marked.values()), "row")
    text = f'{profile.named} has words like "{shown(first, 40)}" on {rows}. What is such a row?'
    return "string", f"regexp_matches(lower({name}), {literal(_TAKEN_BACK)})", text, first.lower()


def _draft_side(outline: Outline, sample: Sample) -> bool:
    """Whether a column says debit or credit. The sign then tells a reversal, whatever its code."""
    for profile in outline.unread(sample):
        sides = {value.upper() for value in profile.values}
        if sides and sides <= {*_DEBITS, *_CREDITS} and (len(sides) > 1 or re.search(_SIDE, _words(profile))):
            outline.add(Property("side", profile.header, helper_type="string"))
            outline.uses[profile.header] = "side"
            amount = outline.properties["amount"]
            amount.logic = f"if({is_among('upper(side)', _CREDITS)}, -abs(amount), amount)"
            outline.add(amount)
            outline.assumed.append(
                f"{profile.named} gives the sign. A posting on its type's rarer side is a reversal."
            )
            return True
    return False


def _has_minuses(profile: Profile) -> bool:
    amounts = {text: rows for text, rows in profile.values.items() if re.search("[1-9]", text)}
    return 2 * sum(rows for text, rows in amounts.items() if re.search("[-(−]", text)) > sum(amounts.values())


def _words(profile: Profile) -> str:
    return " ".join(split_words(profile.header))
