"""The stress scenarios, and the shocks that would use up the capital."""

from statistics import NormalDist
from typing import Any

from credit_pipeline.report.results import Results
from credit_pipeline.report.section import report_section


@report_section("Stress", place=30, shown_with=("capital",))
def stress(results: Results) -> dict[str, Any]:
    reverse = results.keyed("FROM reverse_stress ORDER BY shock", "shock")
    deviations = reverse.get("factor", {}).get("size")
    chance = NormalDist().cdf(-deviations) if deviations else 0
    return {
        "scenarios": results.db.rows("FROM stress ORDER BY place"),
        "reverse": reverse,
        "years": 1 / chance if chance > 1e-6 else None,
    }
