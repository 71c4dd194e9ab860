"""How a fit deep inside a model says that it reached its last iteration."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from credit_pipeline.core.text import counted

_UNCONVERGED: ContextVar[list[str] | None] = ContextVar("unconverged", default=None)


def did_not_converge(fit: str) -> None:
    """Tell `watch_convergence`, or Python's warnings if nothing watches."""
    if (fits := _UNCONVERGED.get()) is None:
        warnings.warn(f"The fit of {fit} did not converge.", RuntimeWarning, stacklevel=3)
    else:
        fits.append(fit)


@contextmanager
def watch_convergence(subject: str, warn: Callable[[str], None]) -> Iterator[None]:
    """Give `warn` a sentence on each kind of fit that did not converge within the block."""
    fits: list[str] = []
    token = _UNCONVERGED.set(fits)
    try:
        yield
    finally:
        _UNCONVERGED.reset(token)
    for fit, number in sorted(Counter(fits).items()):
        warn(
            f"In {subject}, {fit} did not converge in {counted(number, 'fit')}, so its figures may be wrong. "
            "Look for an input that gives the defaults away, or for extreme values."
        )
