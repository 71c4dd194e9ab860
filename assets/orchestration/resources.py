"""How a user's own assets read a project's tables."""

from typing import TYPE_CHECKING, Any

import dagster as dg

import credit_pipeline

if TYPE_CHECKING:
    from pandas import DataFrame

RESOURCE = "credit_pipeline"


class CreditPipelineResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """A credit-pipeline project, for questions of its published months."""

    project: str

    def open(self) -> Any:
        """The project, as `credit_pipeline.open_project` gives it."""
        return credit_pipeline.open_project(self.project)


class CreditPipelineIOManager(dg.ConfigurableIOManager):
    """Gives a table of a credit-pipeline project to an asset that names it, as a DataFrame."""

    project: str

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        raise TypeError("Only credit-pipeline writes its warehouse. Give your asset another IO manager.")

    def load_input(self, context: dg.InputContext) -> "DataFrame":
        # The process that only records a run does without the assets' imports.
        from credit_pipeline_assets.orchestration._loading import load_table

        return load_table(self.project, context)
