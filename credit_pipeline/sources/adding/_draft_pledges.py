"""Collateral that a file lists, but that secures less than its value: released, or pledged in part."""

import re

from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._outline import Exclusion, Outline, Property, is_among
from credit_pipeline.sources.adding._plausible import is_readable
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question, Selection

_RELEASE = r"\b(releas|rls|rel\b|discharg|satisf|freig|mainlev|liberad)"
_ENDED = rf"{_RELEASE}|\b(r$|inactiv|closed|cancel|expired|lapsed|sold|terminat|geloscht|erledigt)"
_IN_FORCE = r"^(a|active|open|held|pledged|current|perfected|valid|aktiv)$"
_PLEDGED = r"pledg|alloc|owne|share|anteil|quot"


def draft_pledges(outline: Outline, mapping: Mapping, sample: Sample) -> None:
    is_dated = bool(sample.request.day) or "as_of_date" in mapping.matches
    for profile in outline.unread(sample):
        words, meanings = _words(profile.header), frozenset().union(*readings(profile.header))
        is_of_release = re.search(_RELEASE, words)
        if is_of_release and "date" in meanings and (is_readable(profile, "date") or not profile.filled):
            name, value_type = "release_date", "date"
            holds = "release_date > as_of_date" if is_dated else "release_date IS NULL"
        elif is_of_release and profile.looks == "yes or no":
            name, value_type, holds = "is_released", "boolean", "NOT is_released"
        elif "status" in meanings and profile.looks == "text" and profile.distinct <= 12:
            name, value_type, holds = "pledge_status", "string", "NOT has_ended"
        elif "percent" in meanings and re.search(_PLEDGED, words) and 0 < profile.largest <= 100:
            name, value_type, holds = "pledged", "number", ""
        else:
            continue
        if name in outline.properties or (not holds and "collateral_value" not in mapping.matches):
            continue
        outline.add(Property(name, profile.header, helper_type=value_type))
        outline.uses[profile.header] = name
        if name == "pledge_status":
            outline.add(
                Property("has_ended", logic=_ended(profile.named, [*profile.values]), helper_type="boolean")
            )
        if holds:
            outline.exclusions.append(Exclusion(f"{name}_shows_no_release", "shows a release", name, holds))
            outline.assumed.append(f"An item that {profile.named} shows as released is left out.")
        else:
            value = outline.properties["collateral_value"]
            part = "coalesce(pledged / 100, 1)" if profile.largest > 1 else "coalesce(pledged, 1)"
            choices = {f"collateral_value * {part}": "Yes", "collateral_value": "No, all of the value does"}
            text = f"Does only the share in {profile.with_examples} of an item's value secure your loans?"
            value.logic = Question(text, next(iter(choices)), choices)
            outline.add(value)


def _ended(column: str, statuses: list[str]) -> str | Question:
    def among(picked: tuple[str, ...]) -> str:
        return is_among("pledge_status", picked) if picked else "false"

    if all(re.search(_IN_FORCE, _words(each)) for each in statuses):
        # No item has been released yet, so the word for it is not known.
        return f"regexp_matches(lower(pledge_status), '{_ENDED}')"
    ended = tuple(each for each in statuses if re.search(_ENDED, _words(each)))
    return Selection(
        f"Which values of {column} mean that an item secures nothing any more?",
        among(ended),
        {each: each for each in statuses},
        advice="Write pledge_status IN ('...'), or false for none.",
        join=among,
        picked=ended,
    )


def _words(text: str) -> str:
    return " ".join(split_words(text))
