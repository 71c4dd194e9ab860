"""The Dagster definitions of the project that CREDIT_PIPELINE_PROJECT names, or else of the demo."""

import os
from pathlib import Path

from credit_pipeline.core.project import PROJECT_VARIABLE, Project
from credit_pipeline.demo.project import DEFAULT_FOLDER, open_demo
from credit_pipeline_assets.orchestration.location import code_location

_named = os.environ.get(PROJECT_VARIABLE)
defs = code_location(Project.open(Path(_named)) if _named else open_demo(DEFAULT_FOLDER))
