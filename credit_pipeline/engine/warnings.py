"""What a month warns of, in full and in brief."""

from collections.abc import Mapping

from credit_pipeline.core.raw_assets import failures_table
from credit_pipeline.core.text import counted
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.rules import CONSEQUENCE
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Check, Manifest
from credit_pipeline.warehouse.store import Store

_RULES_NAMED = 3


def in_full(manifests: Mapping[str, Manifest]) -> list[str]:
    """Every failed check, and then the report's warnings."""
    return _with_notes(manifests, [_told(a, c) for a, m in manifests.items() for c in _failed(m)])


def in_brief(
    store: Store, sources: Mapping[str, SourceContract], manifests: Mapping[str, Manifest]
) -> list[str]:
    """The same, with one line for all the rules that a source's rows fail."""
    lines = []
    for asset, manifest in manifests.items():
        failed = _failed(manifest)
        rules = {rule.name for rule in sources[asset].rules} if asset in sources else set()
        if len(on_rows := [check.name for check in failed if check.name in rules]) > 1:
            lines.append(_summed_up(store, sources[asset], manifest, on_rows))
            failed = [check for check in failed if check.name not in on_rows]
        lines += [_told(asset, check) for check in failed]
    return _with_notes(manifests, lines)


def _failed(manifest: Manifest) -> list[Check]:
    return [check for check in manifest.output.checks if not check.passed]


def _told(asset: str, check: Check) -> str:
    return f"{asset}, {check.name}: {check.message}"


def _with_notes(manifests: Mapping[str, Manifest], lines: list[str]) -> list[str]:
    notes = (note.text for m in manifests.values() for note in m.output.notes if note.level == "warning")
    return list(dict.fromkeys((*lines, *notes)))


def _summed_up(store: Store, contract: SourceContract, manifest: Manifest, rules: list[str]) -> str:
    with Database() as db:
        db.view("failures", f"FROM {store.relation(manifest.output.tables[failures_table(contract.name)])}")
        # A row that fails several rules is counted once, under what becomes of it.
        fates = db.connection.execute(
            """
            SELECT fate, count(*) FROM (
                SELECT arg_min(action, list_position($actions, action)) AS fate
                FROM failures WHERE list_contains($rules, rule) GROUP BY _file, _row
            ) GROUP BY fate ORDER BY list_position($actions, fate)
            """,
            {"actions": list(CONSEQUENCE), "rules": rules},
        ).fetchall()
        commonest = db.connection.execute(
            "SELECT rule, count(*) AS rows FROM failures WHERE list_contains(?, rule) "
            "GROUP BY rule ORDER BY rows DESC, rule",
            [rules],
        ).fetchall()
    named = ", ".join(f"{rule} ({rows:,})" for rule, rows in commonest[:_RULES_NAMED])
    more = f" and {len(commonest) - _RULES_NAMED} more" if len(commonest) > _RULES_NAMED else ""
    outcome = ", ".join(f"{counted(rows, 'row')} {CONSEQUENCE[fate]}" for fate, rows in fates)
    return f"{contract.asset}: {outcome}, under {named}{more}. The report gives each rule's first row."
