"""How a revision tells the project's own tables and report sections from ours."""

from collections.abc import Mapping
from typing import Any

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.warehouse.manifest import Manifest

#: Among such an asset's facts. A table has its `description` there, and a section its `title` and `blocks`.
OWN = "own"


def own_name(name: str) -> str:
    """What a project's table is stored as, where one of ours has its name."""
    return f"own_{name}"


def standard_name(name: str) -> str:
    """What that project calls our table."""
    return f"standard_{name}"


def shared_names(manifests: Mapping[str, Manifest]) -> dict[str, str]:
    """The name that a project gave to each table that is stored under another."""
    given = [facts.get("shadows", name) for name, facts in _own(manifests).items() if "description" in facts]
    # A revision from before we had the table stored the project's under that very name.
    return {own_name(name): name for name in given if name in table_contracts()}


def own_descriptions(manifests: Mapping[str, Manifest]) -> dict[str, str]:
    return {name: facts["description"] for name, facts in _own(manifests).items() if "description" in facts}


def own_sections(manifests: Mapping[str, Manifest]) -> dict[str, dict[str, Any]]:
    return {name: facts for name, facts in _own(manifests).items() if "title" in facts}


def _own(manifests: Mapping[str, Manifest]) -> dict[str, dict[str, Any]]:
    return {name: m.output.facts[OWN] for name, m in sorted(manifests.items()) if OWN in m.output.facts}
