"""What became of the delivered rows, and what the checks found."""

from typing import Any

from credit_pipeline.report.results import Refresh, Row, query_command

EXAMPLES = 3


def data_quality(refresh: Refresh) -> dict[str, Any]:
    return {
        "sources": refresh.db.rows("FROM reconciliation ORDER BY source"),
        "quarantine": _by_rule(refresh, "quarantine", action="NULL"),
        "flagged": _by_rule(refresh, "flagged_values", action="action"),
        "commands": {
            table: query_command(f"FROM {table} WHERE month = '{refresh.month}'")
            for table in ("quarantine", "flagged_values")
        },
    }


def _by_rule(refresh: Refresh, table: str, *, action: str) -> list[Row]:
    example = "{'file': file, 'row': row_number, 'column': column_name, 'value': value, 'reason': reason}"
    return refresh.db.rows(f"""
        SELECT source, rule, {action} AS treated_as, count(*) AS failures,
            min({example}, {EXAMPLES}) AS examples
        FROM {table}
        GROUP BY source, rule, treated_as
        ORDER BY source, failures DESC, rule, treated_as
    """)
