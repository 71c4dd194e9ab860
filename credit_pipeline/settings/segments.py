"""The settings for segments and their LGD."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from credit_pipeline.core.segmentations import WHOLE_BOOK, levels
from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import Fraction, Segmentation, rising


class SegmentSettings(Section):
    """The groups of borrowers for which PD, LGD and correlation are estimated."""

    segmentations: tuple[Segmentation, ...] = Field(
        default=(),
        description="Columns of the tape, alone or crossed: [industry, rating x size]. The whole book, "
        '"all", is always there.',
    )
    size_by: Literal["amount", "annual_sales"] | None = Field(
        default=None,
        description="What puts a loan in a size bucket: amount, for the amount granted, or annual_sales. "
        "null takes the tape's own size column, and the amount if it has none.",
    )
    size_buckets: Annotated[tuple[Annotated[float, Field(gt=0)], ...], AfterValidator(rising)] = Field(
        default=(100_000, 250_000, 1_000_000),
        min_length=1,
        description="The upper end of each size bucket but the last.",
    )
    naics_sectors: bool = Field(
        default=False, description="Whether industry holds NAICS codes, to be rolled up to their sectors."
    )

    @property
    def with_parents(self) -> list[str]:
        """Every segmentation that has figures, the whole book first."""
        crossings = (WHOLE_BOOK, *self.segmentations)
        return list(dict.fromkeys(level for name in crossings for level in levels(name)))


class ThinSettings(Section):
    """What is done where a segment has little history, and how little makes it thin."""

    method: Literal["parent", "credibility"] = Field(
        default="parent",
        description="credibility weights each segment's PD and LGD between its own record and its parent's, "
        "and keeps the grades in order. With parent, a thin segment takes its parent's figure whole.",
    )
    min_obligors: int = Field(
        default=500, ge=1, description="Borrower-years, for a correlation, and with parent for a PD."
    )
    min_defaults: int = Field(default=20, ge=1, description="Defaults, for a correlation.")
    min_losses: int = Field(default=20, ge=1, description="Defaulted loans with a known loss, for an LGD.")


class Haircuts(Section):
    """The share of an item's value that a forced sale is expected to lose. Put in your credit policy's."""

    cash: Fraction = Field(default=0, description="Deposits.")
    residential: Fraction = Field(default=0.3, description="Homes.")
    commercial: Fraction = Field(default=0.4, description="The borrower's own premises.")
    income_producing: Fraction = Field(default=0.4, description="Let property.")
    development: Fraction = Field(default=0.5, description="Land, and buildings under construction.")
    receivables: Fraction = Field(default=0.4, description="What the borrower's customers owe it.")
    equipment: Fraction = Field(default=0.5, description="Machines and vehicles.")
    other: Fraction = Field(default=0.5, description="Anything else, such as stock or a blanket lien.")


class LgdSettings(Section):
    """The LGD of a loan for which the tape gives none."""

    method: Literal["realised", "workout"] = Field(
        default="realised",
        description="realised takes the losses as delivered. workout discounts them, counts cures, allows "
        "for open workouts and follows each loan's cover. They differ only with collateral or postings.",
    )
    segmentation: Segmentation = Field(
        default=WHOLE_BOOK, description="The segmentation whose losses are used."
    )
    fallback: float = Field(
        default=0.45, ge=0, le=2, description="Used where the history has no known losses."
    )
    downturn_years: int = Field(
        default=3, ge=1, description="How many of the years with the highest default rates are the downturn."
    )
    use_downturn: bool = Field(
        default=False, description="Whether loans take the downturn LGD, and not the long-run one."
    )
    discount_rate: Fraction | None = Field(
        default=None,
        description="The yearly rate at which a workout is discounted. null takes the loan's own, else its "
        "contract's assumed_interest_rate, else 5%.",
    )
    unsecured_prior: Fraction = Field(
        default=0.6, description="The LGD of a loan with no cover, until your own workouts say otherwise."
    )
    secured_prior: Fraction = Field(default=0.1, description="The same for a loan covered twice over.")
    secured_floor: Fraction = Field(
        default=0.05, description="No cover but cash takes an LGD below this, whatever the workouts lost."
    )
    haircuts: Haircuts = Haircuts()

    @model_validator(mode="after")
    def _cover_lowers_the_prior(self) -> Self:
        if self.secured_prior > self.unsecured_prior:
            raise ValueError("secured_prior must not be above unsecured_prior")
        return self
