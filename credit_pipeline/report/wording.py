"""How the report writes numbers and names. A figure that is unknown is a dash."""

import math
from decimal import Decimal

from credit_pipeline.core.segmentations import CROSS
from credit_pipeline.core.text import counted

Number = float | Decimal | None

UNKNOWN = "–"


def number(value: Number) -> str:
    return _written(value, ",.0f")


def money(value: Number) -> str:
    """In whole units, except where that would lose the figure, as in a book kept in millions."""
    return _written(value, ",.2f" if value and abs(float(value)) < 100 else ",.0f")


def short_money(value: Number) -> str:
    """Four significant digits from a million up: 12.26bn, 735.6m."""
    if value is None or not 1e6 <= abs(float(value)) < math.inf:
        return money(value)
    rounded = float(f"{float(value):.4g}")
    size, unit = next(scale for scale in ((1e12, "tn"), (1e9, "bn"), (1e6, "m")) if abs(rounded) >= scale[0])
    whole_digits = len(str(int(abs(rounded) / size)))
    return _written(rounded / size, f",.{max(4 - whole_digits, 0)}f") + unit


def signed(value: Number, short: bool = False) -> str:
    """A change in money."""
    if value is not None and abs(float(value)) < 0.005:
        return "0"
    amount = short_money(value) if short else money(value)
    return f"+{amount}" if value is not None and value > 0 else amount


def percent(value: Number, places: int = 2) -> str:
    """A rate that is not 0 never reads as 0."""
    if value is not None and 0 < float(value) < 0.5 * 10 ** -(places + 2):
        return f"<{10 ** -(places + 2):.{places}%}"
    return _written(value, f".{places}%")


def share(part: Number, whole: Number, places: int = 2) -> str:
    return percent(ratio(part, whole), places)


def ratio(part: Number, whole: Number) -> float | None:
    return None if part is None or not whole else float(part) / float(whole)


def level(confidence: float) -> str:
    """A confidence level with as many digits as it has: 99.9%, 99.97%."""
    return f"{confidence * 100:.10g}%"


def decimal(value: Number, places: int) -> str:
    return _written(value, f",.{places}f")


def p_value(value: Number) -> str:
    return "<0.001" if value is not None and value < 0.001 else decimal(value, 3)


def crossing(name: str) -> str:
    return name.replace(CROSS, " × ")


def _written(value: Number, form: str) -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    return format(value, f"z{form}").replace("-", "−")


_OF_AMOUNTS = (number, money, short_money, signed, decimal)
_OF_RATES = (percent, share, ratio, level, p_value)
FILTERS = {write.__name__: write for write in (*_OF_AMOUNTS, *_OF_RATES, counted, crossing)}
