"""Whether a revision's tables and those of its rebuild hold the same figures. There is no tolerance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from credit_pipeline.core.duck import identifier
from credit_pipeline.core.text import counted
from credit_pipeline.warehouse.changes import some
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest
from credit_pipeline.warehouse.store import Store
from credit_pipeline.warehouse.views import stored_tables

Outcome = Literal["identical", "different", "not rebuilt", "new"]


@dataclass(frozen=True)
class Compared:
    table: str
    outcome: Outcome
    rows: int
    detail: str = ""


def compare_tables(
    kept: Store, published: Mapping[str, Manifest], fresh: Store, rebuilt: Mapping[str, Manifest]
) -> list[Compared]:
    before, after = stored_tables(published), stored_tables(rebuilt)
    compared = []
    for name, parts in (after | before).items():
        outcome: Outcome
        if name not in before:
            outcome, detail = "new", "The revision has no such table."
        elif name not in after:
            outcome, detail = "not rebuilt", "Today's code makes no such table."
        elif parts == after[name]:
            outcome, detail = "identical", ""
        elif not all(kept.holds(part.content) for part in parts):
            outcome, detail = "different", "Its hash differs, and its stored file is changed or missing."
        elif not parts or not after[name]:
            outcome, detail = "different", "Only one of the two has a delivery."
        else:
            outcome, detail = _compare_rows(kept.relation(parts), fresh.relation(after[name]))
        compared.append(Compared(name, outcome, sum(part.rows for part in parts), detail))
    return compared


def _compare_rows(published: str, rebuilt: str) -> tuple[Outcome, str]:
    """Another release of Arrow writes other bytes for the same rows, and one of ours may add a column."""
    with Database() as db:
        old, new = db.view("published", f"FROM {published}"), db.view("rebuilt", f"FROM {rebuilt}")
        was, now = old.types(), new.types()
        if lost := [name for name in was if now.get(name) != was[name]]:
            return "different", f"These columns are gone, or of another type: {some(lost)}."
        if (rows := new.count()) != old.count():
            return "different", f"The rebuild has {counted(rows, 'row')}."

        def unmatched(*names: str) -> int:
            listed = ", ".join(map(identifier, names))
            return db.view(
                "left", f"SELECT {listed} FROM {old} EXCEPT ALL SELECT {listed} FROM {new}"
            ).count()

        if not (count := unmatched(*was)):
            added = [name for name in now if name not in was]
            return "identical", f"The rebuild adds {some(added)}." if added else ""
        columns = [name for name in was if unmatched(name)]
        detail = counted(count, "row") + (f", in {some(columns)}." if columns else ".")
        if columns and all(was[name].startswith(("DOUBLE", "DECIMAL")) for name in columns):
            # Both are stored in the order of their key, and no key is among these columns.
            pairs = [(f"a.{identifier(name)}::DOUBLE", f"b.{identifier(name)}::DOUBLE") for name in columns]
            gaps = (f"max(abs({a} - {b}) / nullif(greatest(abs({a}), abs({b})), 0))" for a, b in pairs)
            joined = f"SELECT greatest({', '.join(gaps)}) AS gap FROM {old} a POSITIONAL JOIN {new} b"
            if gap := db.rows(joined)[0]["gap"]:
                detail += f" The largest relative difference is {gap:.2g}."
        return "different", detail
