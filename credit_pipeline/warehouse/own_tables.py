"""How a revision tells the project's own tables and report sections from ours."""

from collections.abc import Mapping
from typing import Any

from credit_pipeline.warehouse.manifest import Manifest

#: Among such an asset's facts. A table has its `description` there, and a section its `title` and `blocks`.
OWN = "own"


def own_descriptions(manifests: Mapping[str, Manifest]) -> dict[str, str]:
    return {name: facts["description"] for name, facts in _own(manifests).items() if "description" in facts}


def own_sections(manifests: Mapping[str, Manifest]) -> dict[str, dict[str, Any]]:
    return {name: facts for name, facts in _own(manifests).items() if "title" in facts}


def _own(manifests: Mapping[str, Manifest]) -> dict[str, dict[str, Any]]:
    return {name: m.output.facts[OWN] for name, m in sorted(manifests.items()) if OWN in m.output.facts}
