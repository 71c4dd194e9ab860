"""The assets by group, and their Dagster wiring. Installed as `credit_pipeline_assets`.

The names in `__all__` are for a Dagster project of your own. Dagster is imported when one is first used.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "CreditPipelineIOManager": "resources",
    "CreditPipelineResource": "resources",
    "build_definitions": "location",
    "monthly_partitions": "location",
}
__all__ = ["CreditPipelineIOManager", "CreditPipelineResource", "build_definitions", "monthly_partitions"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.orchestration.{_MODULES[name]}"), name)
