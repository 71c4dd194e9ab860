"""The settings that suit the files which were added."""

from collections.abc import Iterator, Sequence

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK
from credit_pipeline.settings.project import FOR_NEW_PROJECTS, Settings
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.delivery_dates import month_before_if_early

#: Where no file says when the data starts.
_DEFAULT_FIRST_MONTH = Month(2000, 1)
# Each month is a partition in Dagster, so a stray date must not give centuries of them.
_EARLIEST = Month(1950, 1)


def suited_settings(name: str, added: Sequence[Added]) -> Settings:
    # A price index may go back decades before the first loan.
    added = [each for each in added if not each.is_left_out]
    leading = [each for each in added if not _is_reference(each)] or added
    columns = list(dict.fromkeys(column for each in added for column in _segmentations(each)))
    naics = any(map(_has_naics, added))
    if naics and "industry" not in columns:
        columns.append("industry")
    if "size" not in columns and any(_is_loans(each) and "size" not in _mapped(each) for each in added):
        columns.append("size")  # in buckets, by amount
    pairs = (("rating", "size"), ("industry", "state"))
    crossed = [CROSS.join(pair) for pair in pairs if set(pair) <= set(columns)]
    return Settings.model_validate(
        {
            "name": "".join(filter(str.isprintable, name)) or "Lender",
            "first_month": str(min(filter(None, map(_first_month, leading)), default=_DEFAULT_FIRST_MONTH)),
            "segments": {"segmentations": columns + crossed, "naics_sectors": naics},
            **FOR_NEW_PROJECTS,
            "pd": {"segmentation": "rating" if "rating" in columns else WHOLE_BOOK} | FOR_NEW_PROJECTS["pd"],
        }
    )


def misfits(settings: Settings, added: Added) -> Iterator[str]:
    """What the user may want to change in settings that are theirs to edit."""
    start = None if _is_reference(added) else _first_month(added)
    if start and start < Month.parse(settings.first_month):
        yield f"It starts in {start}. To run a month before {settings.first_month}, change first_month."
    if start and added.contract and added.contract.kind.is_snapshot:
        since = added.contract.terms.history_complete_from
        if since and start < Month.parse(since):
            yield (
                f"Default rates are counted from {since}. If the files now hold every default since an "
                f"earlier month, change history_complete_from in {added.label}."
            )
    used = {column for name in settings.segments.segmentations for column in name.split(CROSS)}
    unused = [column for column in _segmentations(added) if column not in used]
    if added.proposal and unused:
        yield f"To segment by {' or '.join(unused)}, change segments.segmentations in {SETTINGS_FILE}."
    if added.proposal and _has_naics(added) and not settings.segments.naics_sectors:
        yield f"To roll its NAICS codes up to sectors, set segments.naics_sectors in {SETTINGS_FILE}."


def _is_loans(added: Added) -> bool:
    return bool(added.kind and added.kind.is_book)


def _gives_segments(added: Added) -> bool:
    return bool(added.kind and (added.kind.is_book or added.kind.name in ("borrowers", "lookup")))


def _mapped(added: Added) -> dict[str, str]:
    """The header of each property that has one."""
    if added.contract:
        return {name: field.header or "" for name, field in added.contract.fields.items()}
    return {each.use.rstrip("?"): each.header for each in (added.proposal.columns if added.proposal else ())}


def _has_naics(added: Added) -> bool:
    return _gives_segments(added) and "naics" in _mapped(added).get("industry", "").lower()


def _is_reference(added: Added) -> bool:
    return added.kind is None or added.kind.is_register or not added.kind.describes_borrowers


def _segmentations(added: Added) -> list[str]:
    """`_own_segmentations`, and rating where a life tape's grade at origination stands in for it."""
    mapped = _mapped(added)
    is_life = bool(added.kind and added.kind.is_life)
    stands_in = is_life and "origination_rating" in mapped and "rating" not in mapped
    return [*_own_segmentations(added), *(["rating"] if stands_in else [])]


def _own_segmentations(added: Added) -> list[str]:
    """The columns of a loan tape that divide it into a useful number of segments."""
    if added.contract and added.tally:
        return [
            name
            for name, count in added.tally.segments.items()
            if _gives_segments(added) and 1 < count <= MOST_SEGMENTS
        ]
    return list(added.proposal.segments) if added.proposal else []


def _first_month(added: Added) -> Month | None:
    """The first month on which a source has something to report."""
    if added.kind and added.kind.is_register:
        return None
    if not (added.contract and added.tally):
        day = added.proposal.first_day if added.proposal else None
        if day and _is_loans(added):
            day = month_before_if_early(day)  # the user may yet say that it describes that month
        return max(Month.of(day), _EARLIEST) if day else None
    start = Month.of(added.tally.first_day or added.tally.as_of)
    if added.contract.kind.is_life:
        # Without its history, a tape lacks the loans that an earlier month had.
        since, last = added.contract.terms.history_complete_from, Month.last_whole(added.tally.as_of)
        start = min(max(start, Month.parse(since)), last) if since else last
    return max(start, _EARLIEST)
