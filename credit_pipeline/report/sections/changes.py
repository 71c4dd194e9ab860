"""What changed since last month, and why."""

from typing import Any

from credit_pipeline.core.text import counted
from credit_pipeline.portfolio.causes import CAUSES, NOISE
from credit_pipeline.portfolio.closed_forms import EXPECTED_LOSS
from credit_pipeline.report.models import in_family_order, label
from credit_pipeline.report.results import Results, Row
from credit_pipeline.report.section import report_section
from credit_pipeline.report.wording import percent, short_money

_MOST_CAUSES = 3


@report_section("Changes and overrides", place=10, shown_with=("attribution", "override_status"))
def changes(results: Results) -> dict[str, Any]:
    effects, columns = _effects(results), _columns(results)
    months = [str(results.month.plus(back)) for back in (-1, 0)]
    moved = {cause for model in effects.values() for cause, change in model.items() if change}
    return {
        "effects": effects,
        "columns": {title: model for title, model in columns.items() if model in effects},
        "causes": {cause: title for cause, title in CAUSES.items() if cause in moved},
        "shown": {
            cause for model in columns.values() for cause, change in effects.get(model, {}).items() if change
        },
        "levels": {model: [results.history(model).get(month) for month in months] for model in effects},
        "others": {model: label(model) for model in in_family_order(effects) if model != EXPECTED_LOSS},
        "months": months,
        "overrides": results.db.rows("""
            SELECT *, count(*) OVER () AS all_of_them FROM override_status WHERE status <> 'ended'
            ORDER BY status = 'applied', borrowers DESC, override LIMIT 50
        """),
    }


def largest_causes(results: Results) -> list[tuple[str, str]]:
    """By their largest effect on a headline: what happened, and what it did. Noise is not among them."""
    effects = _effects(results)
    headlines = {
        name: effects[row["model"]] for name, row in results.headlines.items() if row["model"] in effects
    }
    if not headlines:
        return []
    shown = headlines | {"": effects[EXPECTED_LOSS]}
    sizes = {
        cause: max(abs(each.get(cause, 0)) for each in shown.values()) for cause in CAUSES if cause != NOISE
    }
    extents = {row["cause"]: row for row in results.db.rows("FROM attribution_causes")}
    ranked = sorted(filter(sizes.__getitem__, sizes), key=lambda cause: -sizes[cause])
    return [
        (
            _happened(cause, extents.get(cause)),
            _did({name: each.get(cause, 0) for name, each in shown.items()}),
        )
        for cause in ranked[:_MOST_CAUSES]
    ]


def _effects(results: Results) -> dict[str, dict[str, float]]:
    found: dict[str, dict[str, float]] = {}
    for row in results.db.rows("FROM attribution ORDER BY model, cause"):
        found.setdefault(row["model"], {})[row["cause"]] = row["change"]
    return found


def _columns(results: Results) -> dict[str, str]:
    headlines = {f"{name.capitalize()} capital": row["model"] for name, row in results.headlines.items()}
    return {"Expected loss": EXPECTED_LOSS} | headlines


def _happened(cause: str, extent: Row | None) -> str:
    if extent is None:
        return "Another release of the pipeline made last month’s figures."
    loans, before, after = (
        counted(extent["loans"], "loan"),
        extent["exposure_before"],
        extent["exposure_after"],
    )
    if cause in ("pd", "lgd", "correlation"):
        name, old, new = (
            cause.upper() if cause != "correlation" else cause,
            extent["mean_before"],
            extent["mean_after"],
        )
        if not extent["loans"] or old is None or new is None:
            return f"The estimates of {name} changed."
        places = next((n for n in (2, 3) if percent(old, n) != percent(new, n)), 4)
        moved = "rose" if new > old else "fell"
        return f"The mean {name} of {loans} {moved} from {percent(old, places)} to {percent(new, places)}."
    if cause == "settings":
        return f"The settings changed: {extent['remark']}."
    if cause == "defaults" and after:
        cured = f"of {short_money(after)} were cured"
        return (
            f"Loans of {short_money(before)} defaulted, and loans {cured}." if before else f"Loans {cured}."
        )
    moved = f"{'rose' if after > before else 'fell'} by {short_money(abs(after - before))}"
    return {
        "new_loans": f"{loans} of {short_money(after)} joined the book.",
        "repayments_and_exits": f"{loans} of {short_money(before)} left the book without default.",
        "defaults": f"{loans} of {short_money(before)} left the book in default.",
        "balances": f"The balances of {loans} "
        f"{moved if abs(after - before) > 0.005 else 'moved, to one total'}.",
        "terms": f"The maturity, guarantee or class of {loans} changed.",
        "overrides": f"Overrides changed the figures of {loans}.",
    }[cause]


def _did(effects: dict[str, float]) -> str:
    def listed(sign: int) -> str:
        parts = [
            f"{f'{name} capital' if name else 'expected loss'} by {short_money(abs(effect))}"
            for name, effect in effects.items()
            if sign * effect > 0
        ]
        return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))

    done = [f"{verb} {listed(sign)}" for verb, sign in (("raised", 1), ("lowered", -1)) if listed(sign)]
    return f"That {', and '.join(done)}."
