"""How hard to simulate."""

from dataclasses import dataclass

FEWEST_SCENARIOS, MOST_SCENARIOS = 100, 4_000_000
PRECISION = 0.0025


@dataclass(frozen=True)
class SimulationOptions:
    scenarios: int | None = None  # with none, as many as give the precision
    #: VaR's standard error, as a share of VaR. With none it is PRECISION, within the usual limits.
    precision: float | None = None
    seed: int = 0
    threads: int | None = None  # by default every core. No figure depends on it.
    importance_sampling: bool = True
