"""The names of size buckets."""

from collections.abc import Sequence
from itertools import pairwise


def bucket_names(edges: Sequence[float]) -> list[str]:
    """One more than the edges: up to 100k, 100k to 1m, over 1m."""
    names = [_short(edge) for edge in edges]
    return [f"up to {names[0]}", *(f"{low} to {high}" for low, high in pairwise(names)), f"over {names[-1]}"]


def _short(amount: float) -> str:
    size, unit = next((s for s in ((1e9, "bn"), (1e6, "m"), (1e3, "k")) if amount >= s[0]), (1, ""))
    return f"{amount / size:.12g}{unit}"
