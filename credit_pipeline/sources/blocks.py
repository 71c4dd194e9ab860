"""The loan sources' files, divided into blocks of earlier snapshots and the rest.

A block is worked out once and carried forward. How the files are divided follows from them alone, so a month
is stored in the same parts whether or not the months before it were run.
"""

from collections.abc import Iterable
from dataclasses import replace

from credit_pipeline.core.months import Month
from credit_pipeline.sources.rows import Source
from credit_pipeline.warehouse.carrying import whole_blocks
from credit_pipeline.warehouse.manifest import Part

# All that a block knows of its contract, so that accepting a check leaves it as it is.
_OF_THE_CONTRACT = ("kind", "shape", "delivery", "as_of_from", "fields", "attributes", "shadowed")
_BY_FILE = ("as_of", "first_month")


def divide(sources: Iterable[Source], month: Month) -> tuple[list[Source], list[Source]]:
    """The blocks, and what is left of each source. That has the month's own rows, and always some file."""
    blocks, rest = [], []
    for source in sources:
        runs = whole_blocks(_earlier_files(source, month))
        blocks += [block_of(source, run) for run in runs]
        rest.append(replace(source, typed=source.typed[sum(map(len, runs)) :]))
    return blocks, rest


def block_of(source: Source, parts: list[Part]) -> Source:
    """The source as if it had only these files."""
    by_file = {name: {part.file: source.facts[name][part.file] for part in parts} for name in _BY_FILE}
    return Source(source.name, source.kind, contract_facts(source) | by_file, [], parts, [])


def contract_facts(source: Source) -> dict[str, object]:
    return {name: value for name, value in source.facts.items() if name in _OF_THE_CONTRACT}


def months_of(block: Source) -> tuple[Month, Month]:
    """Its first and its last."""
    return Month.parse(min(block.facts["first_month"].values())), Month.parse(block.latest_date[:7])


def _earlier_files(source: Source, month: Month) -> list[Part]:
    # Where a later file can restate any month, nothing is settled.
    if not source.has_months_apart or "first_month" not in source.facts:
        return []
    return [part for part in source.typed[:-1] if source.facts["as_of"][part.file][:7] < str(month)]
