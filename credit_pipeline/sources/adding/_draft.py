"""A contract for a file in no public layout: complete where it uses our names, and otherwise a draft."""

from collections.abc import Sequence

from credit_pipeline.core.duck import connect
from credit_pipeline.sources.adding._draft_columns import draft_columns
from credit_pipeline.sources.adding._draft_terms import choose_shape, draft_terms
from credit_pipeline.sources.adding._evidence import Evidence
from credit_pipeline.sources.adding._outline import Outline
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS, Profile, profile_columns
from credit_pipeline.sources.adding._proposal import ColumnUse, Proposal
from credit_pipeline.sources.adding.matching import Mapping, best_mappings
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.reading.cells import Cells

_SHAPES = {"life": ", one row for the life of each", "snapshot": ", as monthly snapshots", None: ""}


def draft(name: str, cells: Cells, request: Request) -> Proposal:
    with connect() as connection:
        profiles = profile_columns(connection, cells)
        # The shapes of a kind differ in what they need, not in what they match.
        mappings = best_mappings(
            profiles, request.kind or ("loans" if "shape" in request.properties else None)
        )
        evidence = Evidence(connection, cells, mappings[0], request.options)
        mapping, shape_is_plain = choose_shape(mappings, evidence, request)
        outline = Outline(name, mapping.kind, cells.format)
        draft_columns(outline, mapping, profiles, evidence)
        draft_terms(outline, mapping, evidence, request, shape_is_plain=shape_is_plain)
        dated_by = "period_end" if mapping.kind.has_filing_lag else mapping.kind.dated_by
        first_day = evidence.value(f"min({dated_by})") or request.as_of or date_in_name(request.file.name)

    columns = _uses(mapping, profiles)
    return Proposal(
        text=outline.text,
        finding=_finding(mapping, request),
        assumed=tuple(outline.assumed),
        columns=columns,
        unused=tuple(column.header for column in columns if not column.use),
        segments=_segments(mapping),
        first_day=first_day,
        kind=mapping.kind,
    )


def _finding(mapping: Mapping, request: Request) -> str:
    what = mapping.kind.name + _SHAPES[mapping.kind.shape]
    if mapping.is_own:
        return f"{what}, under the pipeline's own column names."
    if request.kind or not mapping.missing:
        return f"a draft for {what}."
    return (
        f"a draft for {what}. If it holds something else, remove the contract and add it again with --kind."
    )


def _uses(mapping: Mapping, profiles: Sequence[Profile]) -> tuple[ColumnUse, ...]:
    uses = {
        header: f"{name}?" if match.rivals else name
        for name, match in mapping.matches.items()
        for header in (match.header, *match.rivals)
    }
    return tuple(ColumnUse(p.header, uses.get(p.header, ""), p.holds, p.examples) for p in profiles)


def _segments(mapping: Mapping) -> tuple[str, ...]:
    if not mapping.kind.is_book:
        return ()
    return tuple(
        name
        for name, column in mapping.kind.columns.items()
        if column.is_segment
        and name in mapping.matches
        and 1 < mapping.matches[name].profile.distinct <= MOST_SEGMENTS
    )
