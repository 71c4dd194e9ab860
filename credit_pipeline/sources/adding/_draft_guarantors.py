"""A guarantor's payment that only a memo tells from a recovery. The tape's guarantee has counted it once."""

import re

from credit_pipeline.core.duck import identifier, literal, read_parquet
from credit_pipeline.sources.adding._draft_codes import descriptions
from credit_pipeline.sources.adding._draft_postings import MEMO
from credit_pipeline.sources.adding._header_words import split_words
from credit_pipeline.sources.adding._outline import Exclusion, Outline, Property
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.reading.delivery import shown

_AGENCY = r"\b(sba|usda|fsa|bbb)\b"
_GUARANTEE = rf"gu?arant(ee|y|ie)|\bgte?[ey]\b|b(ü|ue?)rgschaft|{_AGENCY}.*(claim|purchas|reimb|honou?r)"
#: A guarantor may be the owner, and an SBA loan may have recoveries like any other.
_HINT = rf"{_GUARANTEE}|gu?arant|{_AGENCY}"
_PERSONAL = r"personal|director|owner"


def draft_guarantors(outline: Outline, mapping: Mapping, sample: Sample) -> None:
    """Plain words are asked about. Vaguer ones, and those that first come in a later file, give a warning."""
    if "posting_type" not in outline.properties:
        return
    for number, column in enumerate(_memos(mapping, sample), 1):
        name = f"remark_{number}"
        outline.add(Property(name, column.header, helper_type="string"))
        outline.uses.setdefault(column.header, "memo")
        holds = f"NOT (posting_type = 'recovery' AND {_says(name, _HINT)})"
        if example := _example(sample, column):
            paid = f"{name}_is_guarantee"
            test = f"posting_type = 'recovery' AND {_says(name, _GUARANTEE)}"
            question = Question(
                f'{column.named} has words like "{shown(example, 40)}". What is a recovery with such words?',
                test,
                {
                    test: "A payment under the guarantee that the loans' file shows, so leave it out",
                    "false": "A recovery like any other",
                },
            )
            outline.add(Property(paid, logic=question, helper_type="boolean"))
            problem = "tells of a payment under a guarantee"
            outline.exclusions.append(Exclusion(f"{name}_is_no_guarantee", problem, name, f"NOT {paid}"))
            holds += f" OR {_says(name, _GUARANTEE)}"
        problem = "tells of a guarantor. If the tape shows that guarantee, this recovery counts it twice"
        outline.exclusions.append(Exclusion(f"{name}_names_no_guarantor", problem, name, holds, "flag"))


def _memos(mapping: Mapping, sample: Sample) -> list[Profile]:
    """Not the description of the codes, which were asked about with it."""
    coded = mapping.matches.get("posting_type")
    described = set(descriptions(coded.profile, sample).values()) if coded else set()
    matched = {match.header for match in mapping.matches.values()}
    return [
        each
        for each in sample.profiles
        if each.looks in ("text", "nothing")
        and each.header not in matched
        and not (described and described == {*each.values})
        and (
            re.search(f"{MEMO}|payer|payor|source|reference|detail", " ".join(split_words(each.header)))
            or any(re.search(_GUARANTEE, value.lower()) for value in each.values)
        )
    ]


def _says(column: str, words: str) -> str:
    text = f"lower({column})"
    return f"(regexp_matches({text}, {literal(words)}) AND NOT regexp_matches({text}, {literal(_PERSONAL)}))"


def _example(sample: Sample, column: Profile) -> str | None:
    name, cells = identifier(column.header), read_parquet([sample.cells.path])
    query = f"SELECT min({name}) FROM {cells} WHERE {_says(name, _GUARANTEE)}"
    return sample.connection.execute(query).fetchall()[0][0]
