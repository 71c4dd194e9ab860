"""The parts of a model as they are kept: checked, and written as JSON that a person can read."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

_POWERS = 10.0 ** np.arange(308)


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def rounded(values: Any) -> Any:
    """Eight digits, as a number or a list. A model is used as it is written, so it is rounded when fitted."""
    array = np.asarray(values, float)
    digits = 7 - np.floor(np.log10(np.where(array == 0, 1, np.abs(array)).clip(1e-300, 1e300))).astype(int)
    # Whole powers of ten are exact, so the result is the double that is nearest to its eight digits.
    up, down = _POWERS.take(digits, mode="clip"), _POWERS.take(-digits, mode="clip")
    return (np.rint(array * up / down) * down / up).tolist()
