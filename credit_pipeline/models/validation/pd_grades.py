"""Grades that are ranges of the one-year PD, whatever its source."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

_CUTOFFS = (0.001, 0.0025, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32)


class PdGrades(NamedTuple):
    names: list[str]  # the best first
    cutoffs: list[float]  # the highest PD of each grade but the last


def pd_grades(rating_scale: Mapping[str, float]) -> PdGrades:
    """The lender's own scale as ranges of PD, or else ranges in which the PD about doubles.

    Args:
        rating_scale: The PD of each of the lender's grades. A PD takes the grade that is nearest by ratio.
            It needs two different PDs above 0 and below 1. Grades with one PD are one range.

    Source:
        Crosbie (1999): "action triggers are attached to grades that are defined in terms of EDF ranges".
    """
    pds = sorted({pd for pd in rating_scale.values() if 0 < pd < 1})
    if len(pds) > 1:
        names = ["/".join(sorted(name for name in rating_scale if rating_scale[name] == pd)) for pd in pds]
        return PdGrades(names, [(better * worse) ** 0.5 for better, worse in pairwise(pds)])
    between = [f"{100 * low:g}–{100 * high:g}%" for low, high in pairwise((0, *_CUTOFFS))]
    return PdGrades([*between, f"over {100 * _CUTOFFS[-1]:g}%"], list(_CUTOFFS))


def by_rising_pd(rating_scale: Mapping[str, float]) -> list[str]:
    """The grades of a scale, the best first."""
    return sorted(rating_scale, key=lambda name: (rating_scale[name], name))
