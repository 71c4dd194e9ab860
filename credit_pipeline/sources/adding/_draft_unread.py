"""The columns that a draft does not read: those that it asks about, and those that it offers as segments."""

import re

from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._naming import column_name
from credit_pipeline.sources.adding._outline import Outline
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.questions import Question, either
from credit_pipeline.sources.adding.yaml_text import flow
from credit_pipeline.sources.fields import column_types

#: What no draft passes over without asking, by the kinds in which it would change a figure.
_WEIGHTY = {
    "loans": {
        "overdue": "arrears",
        "default": "default",
        "chargeoff": "a charge-off",
        "guarantee": "a guarantee",
        "limit": "a limit",
        "undrawn": "a limit",
    },
    "borrowers": {"overdue": "arrears", "default": "default", "guarantee": "a guarantee", "limit": "a limit"},
    "collateral": {"prior": "a prior lien", "limit": "a limit on the pledge"},
    "defaults": {"recovery": "a recovery", "chargeoff": "a charge-off"},
    "postings": {"recovery": "a recovery", "chargeoff": "a charge-off", "reversal": "a reversal"},
}
_SOLD = "a share that was sold"
#: Likewise, by the header's own words, where those have no one meaning.
_WEIGHTY_WORDS = {
    "loans": {
        r"workout|foreclos|litigat|insolv|\bbk\b|charged off|impaired": "default",
        r"^(credit |line |loan )?ceiling": "a limit",
        r"partic|\bsold\b|syndic": _SOLD,
    },
    "collateral": {r"\blien.* (amt|amount|bal)|\b(mtg|mortgage) bal|encumb": "a prior lien"},
}
_OF_LIENS = r"lien|encumb|(senior|superior|other) (debt|mtg|mortgage)"
_LATER = "later"


def draft_unread(outline: Outline, sample: Sample) -> None:
    unread = outline.unread(sample)
    if (
        outline.kind.is_book
        and "collateral_value" in outline.properties
        and "prior_liens" not in outline.properties
    ):
        liens = (each.header for each in unread if re.search(_OF_LIENS, " ".join(split_words(each.header))))
        outline.doubtful |= dict.fromkeys(liens, "a lien on the collateral")
    weighty = {
        p.header: (p, what)
        for p in unread
        if (what := _looks_like(p, outline.kind.name) or outline.doubtful.get(p.header))
    }
    outline.caveats += [
        f"{profile.named} may show that part of a loan was sold. No such part is taken off the exposure."
        for profile, what in weighty.values()
        if what == _SOLD
    ]
    declined = [p.header for p in sample.profiles if p.header in outline.asked - outline.headers]
    if weighty and "ignored_columns" not in sample.request.properties:
        listed = either((f"{p.with_examples} looks like {what}" for p, what in weighty.values()), "and")
        them, headers = "them" if len(weighty) > 1 else "it", flow([*declined, *weighty])
        # A column that would change a loss or a cover outright is not given up by pressing Enter.
        is_harmless = outline.kind.describes_borrowers and outline.doubtful.keys().isdisjoint(weighty)
        question = Question(
            f"{listed}. I have no place for {them}. May the figures do without {them}?",
            headers if is_harmless else None,
            {headers: "Yes", _LATER: f"No, I will map {them} in the contract"},
            advice=f"If so, write {headers}. If not, add a property for each, and list only the others.",
        )
        if outline.interview.answer("unread", question) == headers:
            outline.terms["ignored_columns"] = [*declined, *weighty]
        else:
            outline.terms["ignored_columns"] = Question(
                question.text, question.likely, advice=question.advice
            )
    elif declined:
        outline.terms["ignored_columns"] = declined
    for profile in unread if outline.kind.describes_borrowers else ():
        if profile.is_category:
            outline.offers.setdefault(column_name(profile.header, column_types(outline.kind)), profile.header)


def _looks_like(profile: Profile, kind: str) -> str | None:
    """CO is also a company, and PD a probability or paid, so some reading of those must be plain."""
    weighty = _WEIGHTY.get(kind, {})
    for words in readings(profile.header):
        if found := next((what for word, what in weighty.items() if word in words), None):
            is_name = words & {"name", "borrower", "id", "code"} and found == "a charge-off"
            is_paid = found == "arrears" and words & {"interest", "fee"} and "pd" in profile.header.lower()
            if not (is_name or is_paid or "rate" in words):
                return found
    text = " ".join(split_words(profile.header))
    return next(
        (what for words, what in _WEIGHTY_WORDS.get(kind, {}).items() if re.search(words, text)), None
    )
