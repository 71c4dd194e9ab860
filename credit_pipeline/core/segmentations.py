"""The names of segmentations: a column of the tape, several crossed, or the whole book."""

WHOLE_BOOK = "all"
CROSS = " x "


def levels(segmentation: str) -> list[str]:
    """A segmentation and its parents, from the whole book down: all, rating, rating x size."""
    columns = [] if segmentation == WHOLE_BOOK else segmentation.split(CROSS)
    return [WHOLE_BOOK, *(CROSS.join(columns[: depth + 1]) for depth in range(len(columns)))]
