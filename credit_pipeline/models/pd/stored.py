"""The parts of a model as they are kept: checked, and written as JSON that a person can read."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def rounded(values: Any) -> Any:
    """Eight digits, as a number or a list. A model is used as it is written, so it is rounded when fitted."""
    array = np.asarray(values, float)
    return np.reshape([float(f"{value:.8g}") for value in array.ravel().tolist()], array.shape).tolist()
