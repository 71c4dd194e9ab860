"""A segment's parent, which is its crossing less the last column."""

from collections.abc import Iterator

import numpy as np
from pandas import DataFrame, Series

from credit_pipeline.core.segmentations import levels
from credit_pipeline.models.arrays import Integers


def generations(segments: DataFrame) -> Iterator[tuple[str, Integers, Integers]]:
    """Each segmentation after its parent, with the positions of its rows and of their parents'."""
    names, parents = segments.segmentation.to_numpy(object), segments.parent_segment.tolist()
    places = {key: row for row, key in enumerate(zip(names, segments.segment.tolist(), strict=True))}
    has_parent = segments.parent_segment.notna().to_numpy()
    for name in sorted(set(names[has_parent]), key=lambda name: (len(levels(name)), name)):
        rows, above = np.flatnonzero(has_parent & (names == name)), levels(name)[-2]
        found = np.array([places.get((above, parents[row]), -1) for row in rows])
        if (found >= 0).any():
            yield name, rows[found >= 0], found[found >= 0]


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
