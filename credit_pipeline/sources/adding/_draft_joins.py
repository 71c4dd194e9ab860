"""How a side file meets the loans: by their ids, or by a code of theirs."""

from credit_pipeline.sources.adding._keys import KEYS, Link, Surroundings
from credit_pipeline.sources.adding._naming import column_name
from credit_pipeline.sources.adding._outline import Outline, Property
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import BadAnswerError, Question, either
from credit_pipeline.sources.kinds import kind_named

_JOINED_BY_ID = ("borrowers", "collateral", "postings")


def draft_joins(
    outline: Outline, mapping: Mapping, sample: Sample, around: Surroundings, links: dict[str, Link]
) -> None:
    for name in (name for name in KEYS if name in mapping.matches and not mapping.kind.is_book):
        profile = mapping.matches[name].profile
        link = links.get(profile.header)
        if link and link.to.name == name and link.width:
            _restore_zeros(outline, name, profile.named, link.width, link.to.source)
        elif not link and (book := around.book_with(name)) and mapping.kind.name in _JOINED_BY_ID:
            outline.assumed.append(
                f"{profile.with_examples} is taken as {name}, though few of its values are among those of "
                f"{book.profile.with_examples} in {book.source}."
            )
    if mapping.kind.is_joined_by_code and "joins_on" not in sample.request.properties:
        _joins_on(outline, mapping, sample, around)
    if mapping.kind.name == "lookup":
        _attributes(outline, sample)
    if (
        mapping.kind.name == "postings"
        and around.has_guarantees
        and "losses" not in sample.request.properties
    ):
        _losses(outline, mapping)


def _losses(outline: Outline, mapping: Mapping) -> None:
    if mapping.is_own:
        outline.terms["losses"] = "net"
        outline.assumed.append(
            "losses: charge-offs are your own part of a guaranteed loan. If not, write gross."
        )
    else:
        outline.terms["losses"] = Question(
            "Some loans are guaranteed. Are the charge-offs your own part alone, without the guarantor's?",
            "net",
            {"net": "Yes, only our own part", "gross": "No, the whole loan's loss is charged off"},
        )


def _restore_zeros(outline: Outline, name: str, column: str, width: int, source: str) -> None:
    outline.properties[name].logic = f"lpad({name}, CAST(greatest(length({name}), {width}) AS INT), '0')"
    outline.assumed.append(f"{column} gets back the leading zeros that it has in {source}.")


def _joins_on(outline: Outline, mapping: Mapping, sample: Sample, around: Surroundings) -> None:
    is_lookup = mapping.kind.name == "lookup"
    name = "lookup_key" if is_lookup else "segment"
    key = mapping.matches.get(name)
    joins = around.joins(sample, key.profile) if key else []
    if joins and joins[0].is_telling and not any(other.is_telling for other in joins[1:]):
        to = joins[0].to
        outline.terms["joins_on"] = to.name
        outline.assumed.append(f"{joins[0].key.named} has the values of {to.profile.named} in {to.source}.")
    elif is_lookup or joins:
        columns = [join.to for join in joins] or around.codes
        outline.terms["joins_on"] = Question(
            f"Which column of the loans holds the codes{f' of {key.profile.with_examples}' if key else ''}?",
            columns[0].name if len(joins) == 1 else None,
            {each.name: each.profile.with_examples for each in columns},
            None if columns else _read_name,
            advice="Write its name in the loans' contract"
            + (f": {either(each.name for each in columns)}." if columns else ", such as state."),
        )
    outline.settle()
    chosen = outline.terms.get("joins_on")
    chosen = chosen.likely if isinstance(chosen, Question) else chosen
    if (join := next((each for each in joins if each.to.name == chosen), None)) and join.width:
        _restore_zeros(outline, name, join.key.named, join.width, join.to.source)


def _read_name(typed: str) -> str:
    if typed != column_name(typed, ()):
        raise BadAnswerError("Type its name in the loans' contract, such as state.")
    return typed


def _attributes(outline: Outline, sample: Sample) -> None:
    """The columns that could divide the book, or else all of them."""
    others = [p for p in outline.unread(sample) if p.filled]
    words = [p for p in others if p.looks in ("text", "yes or no")]
    few = [p for p in words if p.distinct <= MOST_SEGMENTS]
    for profile in few or words or others:
        taken = (*kind_named("loans").columns, *outline.properties, str(outline.terms.get("joins_on")))
        name = column_name(profile.header, taken, prefix=outline.name[:20])
        outline.add(Property(name, profile.header, helper_type="string", tag="segment"))
        outline.uses[profile.header] = name
