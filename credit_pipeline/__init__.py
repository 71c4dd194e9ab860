"""The monthly credit-risk refresh of a small-business lender.

    project = credit_pipeline.open_project("mybank")
    project.run("2025-12")
    project.month("2025-12").table("book")

docs/reference/python.md lists what is public: these names, and the modules `capital`, `estimators`, `plugins`
and `results`. Anything else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from credit_pipeline.project import (
        DataError,
        Project,
        PublishedMonth,
        UsageError,
        check_contract,
        create_project,
        open_demo,
        open_project,
    )

__all__ = [
    "DataError",
    "Project",
    "PublishedMonth",
    "UsageError",
    "check_contract",
    "create_project",
    "open_demo",
    "open_project",
]


def __getattr__(name: str) -> Any:
    """Every module of ours imports this one, so it loads the interface only when that is asked for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.project"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
