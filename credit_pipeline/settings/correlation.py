"""The settings for asset correlations."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import MonthText, OpenFraction, Segmentation, in_order


class CorrelationSettings(Section):
    """The asset correlations behind calibrated and boosted capital."""

    segmentation: Segmentation = Field(
        default=WHOLE_BOOK,
        description="The segmentation whose estimates are used. null takes the first that you have of "
        "rating x size, rating, size and all.",
    )
    # Settings that were written before there was a choice keep their estimator.
    method: Literal["likelihood", "moments", "joint"] = Field(
        default="moments",
        description="The estimator that feeds capital: likelihood, moments or joint. Without this line it "
        "is moments.",
    )
    matched: bool = Field(
        default=False,
        description="Whether each estimate is corrected for the spread of the PDs in use and for the length "
        "of the history, and a segment's is weighted with those of the others.",
    )
    boost_floor: OpenFraction = Field(
        default=0.03, description="The lowest correlation that the boost gives."
    )
    boost_ceiling: OpenFraction = Field(
        default=0.30, description="The highest correlation that the boost gives."
    )
    boost_target: OpenFraction | None = Field(
        default=None,
        description="What the whole book's estimate is raised to. null is its average Basel correlation.",
    )


class CycleSettings(Section):
    """The parts of the history in which correlation is also estimated. They feed no capital."""

    window_years: int = Field(default=5, ge=2, description="The length of a moving window.")
    phases: dict[str, Annotated[tuple[MonthText, MonthText], AfterValidator(in_order)]] = Field(
        default={},
        description="The months in which each phase's first and last cohort end: {crisis: [2008-12, "
        "2010-06]}. With none, the phases are before, in and after the worst wave of defaults.",
    )
