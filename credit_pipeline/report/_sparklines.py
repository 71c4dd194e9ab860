"""A series as a line the size of a word."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from credit_pipeline.report.wording import Number

_WIDTH, _HEIGHT, _MARGIN = 120, 28, 3


def sparkline(values: Sequence[Number], description: str, logarithmic: bool = False) -> Markup:
    """The values are evenly spaced, and an unknown one keeps its place. One value alone gives no line."""
    known = {
        place: math.log(value) if logarithmic else float(value)
        for place, value in enumerate(values)
        if value is not None
    }
    if len(known) < 2:
        return Markup()
    low, high = min(known.values()), max(known.values())
    # A range of under 2% is drawn as the small move that it is.
    span = max(high - low, 0.02 * (1 if logarithmic else abs(high)), 1e-300)
    points = [
        (
            round(_MARGIN + (_WIDTH - 2 * _MARGIN) * place / (len(values) - 1), 1),
            round(_HEIGHT / 2 - (_HEIGHT - 2 * _MARGIN) * (value - (low + high) / 2) / span, 1),
        )
        for place, value in known.items()
    ]
    return Markup(
        '<svg class="spark" viewBox="0 0 {} {}" role="img" aria-label="{}"><polyline points="{}"/>'
        '<circle cx="{}" cy="{}" r="2.2"/></svg>'
    ).format(_WIDTH, _HEIGHT, description, " ".join(f"{x},{y}" for x, y in points), *points[-1])
