"""A published book before and after shocks, or with loans added or removed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pandas import DataFrame
from pydantic import ValidationError

from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.portfolio import _proposed_lgd, proposals, scenarios
from credit_pipeline.portfolio.stored_book import headline_doubts, headline_models, read_book
from credit_pipeline.portfolio.stress import reverse_stress
from credit_pipeline.portfolio.tape_pds import gives_pds, with_tape_pds
from credit_pipeline.settings.project import Settings, load_settings
from credit_pipeline.settings.review import Scenario
from credit_pipeline.sources import book_file
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.published_month import PublishedMonth


@dataclass(frozen=True)
class WhatIf:
    """Each side has exposure, expected_loss, immediate_loss, and each headline's capital and its error."""

    shocks: Scenario
    models: dict[str, str]  # by headline
    before: dict[str, Any]
    after: dict[str, Any]
    reverse_stress: DataFrame  # shock, size, capital. A size is unknown if none is enough.
    notes: list[str]

    @property
    def changes(self) -> DataFrame:
        """Each figure before and after, its change, and the change's standard error if it is simulated."""
        losses = ["immediate_loss", "expected_loss"] if self.after["immediate_loss"] else ["expected_loss"]
        errors = dict.fromkeys(("exposure", *losses), 0.0)
        for name in self.models:
            both = (side[f"{name}_standard_error"] or 0 for side in (self.before, self.after))
            errors[f"{name}_capital"] = math.hypot(*both)
        rows = []
        for figure, error in errors.items():
            old, new = self.before[figure], self.after[figure]
            rows.append((figure, old, new, new - old, error if error and new != old else math.nan))
        return DataFrame(rows, columns=["figure", "before", "after", "change", "standard_error"])


def whatif(
    month: PublishedMonth,
    scenario: str | None = None,
    *,
    add: Path | DataFrame | None = None,
    remove: Sequence[str] = (),
    use_up: float | None = None,
    read_options: ReadOptions | None = None,
    **shocks: Any,
) -> WhatIf:
    """Nothing is published.

    Args:
        scenario: The name of one in the project's settings.
        add: Loans to add, with exposure, pd and lgd. Without those, they take the tape model's PD and the
            LGD that a run would give them. A file is read by `read_options`.
        remove: The ids of borrowers or loans to remove.
        use_up: An amount of capital, to find the shocks that would use it up.
        shocks: Any fields of `Scenario`, such as pd_times=1.5. They replace the named scenario's own.
    """
    chosen = _scenario(load_settings(month.project), scenario, shocks)
    if use_up is not None and not 0 < use_up < math.inf:
        raise UsageError(f"--use-up is {use_up:g}. Give an amount above 0.")
    with Database() as db:
        settings = open_book(db, month)
        headlines, before, notes = headline_models(db), read_book(db, settings), headline_doubts(db)
        if remove:
            notes += proposals.remove_loans(db, remove)
        if isinstance(add, Path):
            labels, options = proposals.label_columns(db, settings), read_options or ReadOptions()
            columns = (*proposals.OPTIONAL, "pd") if gives_pds(db) else proposals.OPTIONAL
            add, said = book_file.read_book(add, options, columns, labels)
            notes += said
        if add is not None:
            add, said = with_tape_pds(db, add, settings)
            notes += said + proposals.add_loans(db, add, settings)
        if not db.table("book").count():
            raise DataError("That leaves no loan in the book.")
        changed = read_book(db, settings) if remove or add is not None else before
        after = scenarios.under(db, changed, chosen, however_mild=True)
    old, new = (scenarios.figures(book, headlines) for book in (before, after.book))
    old |= {"expected_loss": before.expected_loss, "immediate_loss": 0.0}
    new |= {"expected_loss": after.book.expected_loss, "immediate_loss": after.immediate_loss}
    reverse = DataFrame(
        reverse_stress(changed, use_up) if use_up else [], columns=["shock", "size", "capital"]
    )
    return WhatIf(chosen, headlines, old, new, reverse, [*notes, *after.remarks])


def open_book(db: Database, month: PublishedMonth, *more: str) -> Settings:
    """Make views of what a changed book is worked out from, and give the revision's settings."""
    settings = month.open(db, (*scenarios.TABLES, *_proposed_lgd.TABLES, "tape_model", *more))
    if not db.table("capital").count():
        raise DataError(f"{month.revision.label} has no performing loan, and so no capital.")
    return settings


def _scenario(settings: Settings, name: str | None, shocks: dict[str, Any]) -> Scenario:
    named = settings.stress.scenarios
    if name is not None and name not in named:
        raise UsageError(f'The settings have no scenario "{name}". {suggestion(name, named)}'.strip())
    given = {shock: size for shock, size in shocks.items() if size is not None}
    try:
        return Scenario(**(named[name].model_dump() if name is not None else {}) | given)
    except ValidationError as error:
        first = error.errors()[0]
        option = str(first["loc"][0]) if first["loc"] else "segment"  # the one rule on two fields
        raise UsageError(f"--{option.replace('_', '-')}: {first['msg']}.") from None
