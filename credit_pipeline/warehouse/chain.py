"""One month's chain of versions.

Nothing records which version of an asset is current. It is the one whose key follows from the present
files, settings and code, and from the current versions upstream. So a rerun of later assets alone cannot
pick up a version that is out of date, and two runs at once share no state that either could overwrite.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.warehouse.manifest import Manifest, Output
from credit_pipeline.warehouse.store import Store

#: Among the facts of a version that met a transient fault. The next run computes it again.
TRY_AGAIN = "try_again"


@dataclass(frozen=True)
class Recipe:
    """How one asset is made, for one month of one project."""

    inputs: tuple[str, ...]
    reads: Callable[[], dict[str, Any]]
    code: str
    compute: Callable[[], Output]
    #: It cannot tell the month, so months with the same inputs share its work.
    is_month_independent: bool = False


class Chain:
    def __init__(self, store: Store, month: str, recipe_for: Callable[[str], Recipe]) -> None:
        self._store = store
        self._month = month
        self._recipe_for = recipe_for
        self._current: dict[str, Manifest] = {}

    def build(self, asset: str) -> tuple[Manifest, bool]:
        """The asset's current version, and whether it had to be computed."""
        recipe = self._recipe_for(asset)
        wanted = self._wanted(asset, recipe)
        manifest, computed = _reusable(self._store, wanted), False
        if manifest is None and recipe.is_month_independent:
            shared, computed = reuse_or_compute(self._store, replace(wanted, month=None), recipe.compute)
            self._store.record(manifest := replace(shared, month=self._month))
        elif manifest is None:
            manifest, computed = reuse_or_compute(self._store, wanted, recipe.compute)
        self._current[asset] = manifest
        return manifest, computed

    def current(self, asset: str) -> Manifest:
        """The asset's current version, which must exist and have passed its blocking checks."""
        if asset not in self._current:
            found = self._store.find(self._wanted(asset, self._recipe_for(asset)))
            if found is None:
                raise DataError(
                    f"{asset} has not been built for {self._month} from the present files and settings, "
                    f"or its last run failed. Materialise {asset} and everything after it."
                )
            self._current[asset] = found
        require_passed({asset: self._current[asset]})
        return self._current[asset]

    def upstream(self, asset: str) -> dict[str, Manifest]:
        """The current version of everything that the asset follows from, earliest first."""
        found: dict[str, Manifest] = {}

        def visit(name: str) -> None:
            if name not in found:
                for earlier in self.current(name).inputs:
                    visit(earlier)
                found[name] = self.current(name)

        for name in self._recipe_for(asset).inputs:
            visit(name)
        return found

    def _wanted(self, asset: str, recipe: Recipe) -> Manifest:
        inputs = {name: self.current(name).output.content for name in recipe.inputs}
        return Manifest(asset, self._month, inputs, recipe.reads(), recipe.code)


def _reusable(store: Store, wanted: Manifest) -> Manifest | None:
    found = store.find(wanted)
    return None if found and TRY_AGAIN in found.output.facts else found


def reuse_or_compute(store: Store, wanted: Manifest, compute: Callable[[], Output]) -> tuple[Manifest, bool]:
    if found := _reusable(store, wanted):
        return found, False
    manifest = replace(wanted, output=compute())
    store.record(manifest)
    return manifest, True


def require_passed(manifests: Mapping[str, Manifest]) -> None:
    failures = [
        f"{asset} failed the check {check.name}. {check.message}"
        for asset, manifest in manifests.items()
        for check in manifest.output.blockers
    ]
    if failures:
        raise DataError("\n".join(failures))
