"""A thin segment takes the figure of its parent, which is its crossing less the last column."""

from pandas import DataFrame, MultiIndex, Series

from credit_pipeline.core.segmentations import levels


def inherit(
    segments: DataFrame, thin: Series, figures: list[str], *, within: tuple[str, ...] = ()
) -> DataFrame:
    """Replace the `figures` of thin segments, with "parent" as `basis`. One with no parent keeps its own.

    Where a segment has several rows, the columns `within` tell them apart.
    """
    result = segments.copy()
    rows = MultiIndex.from_frame(segments[["segmentation", "segment", *within]])
    heirs = segments[thin & segments.parent_segment.notna()]
    # Shallow crossings first, since a parent may be thin too.
    for name, group in sorted(heirs.groupby("segmentation"), key=lambda each: len(levels(each[0]))):
        wanted = group.assign(segmentation=levels(name)[-2])[["segmentation", "parent_segment", *within]]
        parents = Series(range(len(rows)), rows).loc[MultiIndex.from_frame(wanted)]
        for figure in figures:
            result.loc[group.index, figure] = result[figure].to_numpy()[parents]
        result.loc[group.index, "basis"] = "parent"
    return result
