"""Writes tables.md from the tables' contracts."""

from collections.abc import Iterator
from pathlib import Path

from credit_pipeline.core.tables import TableContract, table_contracts
from credit_pipeline_assets.pipeline import PIPELINE

PAGE = Path(__file__).parent / "reference" / "tables.md"

_OPENING = """\
# Tables

<!-- Made by `python3 tasks.py docs` from data_contracts/tables. -->

`credit-pipeline query` reads these by name, and `SHOW TABLES` lists them. Each also has the column `month`,
such as `2013-12`, and holds every month's latest revision. Rates, PDs and correlations are fractions, and
money is in the book's own unit. Key columns are in bold.

| table | holds |
|---|---|
| `raw_<source>` | The source's cells as delivered, as text |
| `typed_<source>`, `failures_<source>` | Its rows as the contract reads them, and each rule that they fail |
| `checks` | `asset`, `name`, `passed`, `blocking`, `message`, and `outcome`: passed, failed or not tested |
| `notes` | What each step assumed or left out: `asset`, `level`, `text`, and a `code` to go by |
| `publication` | Each asset's version: `revision`, `published_at`, `asset`, `key`, `data_version` |
| `report` | The report's files: `file`, `sha256` |
"""


def page() -> str:
    groups: dict[str, list[str]] = {}
    for asset in PIPELINE.assets.values():
        groups.setdefault(asset.group, []).extend((asset.name, *asset.also, *asset.provenance))
    lines = [_OPENING]
    for group, names in groups.items():
        lines += [f"## The group `{group}`", ""]
        lines += [line for name in names for line in _table(table_contracts()[name])]
    return "\n".join(lines)


def _table(table: TableContract) -> Iterator[str]:
    yield from (f"### {table.name}", "", table.description.strip(), "")
    yield from ("| column | type | meaning |", "|---|---|---|")
    for column in table.columns:
        name = f"**`{column.name}`**" if column.name in table.key else f"`{column.name}`"
        yield f"| {name} | {column.type} | {column.description.strip()} |"
    yield ""
    if rules := table.spec.get("quality"):
        yield from ("| standard rule | holds |", "|---|---|")
        yield from (f"| `{rule['name']}` | `{rule['implementation']['holds']}` |" for rule in rules)
        yield ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
