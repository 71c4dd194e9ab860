"""The sign of a posting, where a ledger gives it by a code, a side, a flag or the column of its amount."""

import re

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._outline import REVERSAL, Outline, Property, is_among
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question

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
_NOT_A_POSTING = r"\b(net|ytd|mtd|ltd|total|cum\w*|bal\w*|date|dt|id|no|nbr|num\w*|acct|account|cent\w+)\b"


def draft_amount_columns(outline: Outline, mapping: Mapping, sample: Sample) -> Mapping:
    """Debits beside credits, or charge-offs beside recoveries. Returns the mapping without them."""
    found: dict[str, Profile] = {}
    for profile in sample.profiles:
        words = _words(profile)
        if (profile.numbers or not profile.filled) and not re.search(_NOT_A_POSTING, words):
            name = next((name for name, pattern in _AMOUNTS.items() if re.search(pattern, words)), "")
            found.setdefault(name, profile)
    is_by_type = {"charged_off", "recovered"} <= found.keys()
    names = ("charged_off", "recovered", "spent") if is_by_type else ("debit", "credit")
    if not (is_by_type or {*names} <= found.keys()):
        return mapping
    columns = {name: found[name] for name in names if name in found}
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
    """Gives a reversal the opposite sign to the postings of its type."""
    if "amount" not in mapping.matches or _draft_side(outline, sample):
        return
    helper = outline.properties.get("posting_type_code")
    codes = {
        code: (word.likely or "") if isinstance(word, Question) else word
        for code, word in (helper.codes if helper else outline.properties["posting_type"].codes).items()
    }
    reversals = [f"ends_with(posting_type_code, {literal(REVERSAL)})"] if helper else []
    if flag := next(filter(_is_reversal_flag, outline.unread(sample)), None):
        outline.add(Property("is_reversal", flag.header, helper_type="boolean"))
        outline.uses[flag.header] = "is_reversal"
        reversals.append("is_reversal")
    if not reversals:
        return
    turned = set()
    for code in evidence.commonest("posting_type", 500):
        word = codes.get(code, code.lower())
        if evidence.value(f"sum(amount) FILTER (posting_type = {literal(code)}) < 0"):
            turned.add(word)
    with_minus = tuple(sorted(word for word in turned if word and not word.endswith(REVERSAL)))
    sign = f"if({is_among('posting_type', with_minus)}, 1, -1) * " if with_minus else "-"
    amount = outline.properties["amount"]
    amount.logic = f"if({' OR '.join(reversals)}, {sign}abs(amount), amount)"
    if flag:
        amount.logic = Question(
            f"What is a row that {flag.named} marks?",
            None if "reversed" in _words(flag) else amount.logic,
            {
                amount.logic: "A reversal, to be taken off an earlier posting",
                "if(is_reversal, 0, amount)": "A posting that was cancelled, and counts for nothing",
            },
        )
    outline.add(amount)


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


def _is_reversal_flag(profile: Profile) -> bool:
    is_named = any("reversal" in words for words in readings(profile.header))
    return profile.looks == "yes or no" and (is_named or "rev" in split_words(profile.header))


def _has_minuses(profile: Profile) -> bool:
    amounts = {text: rows for text, rows in profile.values.items() if re.search("[1-9]", text)}
    return 2 * sum(rows for text, rows in amounts.items() if re.search("[-(−]", text)) > sum(amounts.values())


def _words(profile: Profile) -> str:
    return " ".join(split_words(profile.header))
