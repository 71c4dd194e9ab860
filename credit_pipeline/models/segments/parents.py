"""A thin segment takes the figure of its parent, which is its crossing less the last column."""

import numpy as np
from pandas import DataFrame, Series

from credit_pipeline.core.segmentations import levels


def inherit(
    segments: DataFrame, thin: Series, figures: list[str], *, within: tuple[str, ...] = ()
) -> DataFrame:
    """Replace the `figures` of thin segments, with "parent" as `basis`. One with no parent keeps its own.

    Where a segment has several rows, the columns `within` tell them apart.
    """
    names, parents = segments.segmentation.tolist(), segments.parent_segment.tolist()
    others = [segments[column].tolist() for column in within]
    places = {key: row for row, key in enumerate(zip(names, segments.segment.tolist(), *others, strict=True))}
    above = {name: levels(name) for name in set(names)}
    is_heir, giver = (thin & segments.parent_segment.notna()).to_numpy(bool), np.arange(len(segments))
    # Shallow crossings first, since a parent may be thin too.
    for row in sorted(np.flatnonzero(is_heir).tolist(), key=lambda row: len(above[names[row]])):
        giver[row] = giver[places[above[names[row]][-2], parents[row], *(each[row] for each in others)]]
    taken = {figure: segments[figure].array[giver] for figure in figures}
    return segments.assign(**taken, basis=segments.basis.mask(is_heir, "parent"))
