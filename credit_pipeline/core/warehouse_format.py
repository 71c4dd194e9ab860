"""The number of the warehouse's format, which is looked at before anything else in a project."""

import json
from pathlib import Path

from credit_pipeline.core.errors import DataError

FORMAT = 1
FORMAT_FILE = "format.json"


def require_known_format(warehouse: Path) -> None:
    path = warehouse / FORMAT_FILE
    if not path.exists():
        return
    try:
        found = int(json.loads(path.read_bytes())["format"])
    except (ValueError, LookupError, TypeError):
        raise DataError(f"{path} is damaged. Restore it from a backup of the project.") from None
    if found > FORMAT:
        raise DataError(
            f"{warehouse} has format {found}, and this release reads up to format {FORMAT}. "
            "Upgrade credit-pipeline to open it."
        )
