"""The settings for default and prepayment over each loan's life."""

from pydantic import Field

from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import Fraction

LONGEST_MONTHS = 600  # a maturity that is further off stands for none, as 9999-12-31 does


class CurveSettings(Section):
    """What is assumed of default and prepayment over each loan's remaining life."""

    prepayment_rate: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        description="The share of loans that are repaid early each year. null takes it from the tape, and "
        "is 0 if the tape dates too few payoffs.",
    )
    grade_persistence: Fraction | None = Field(
        default=None,
        description="How much of a borrower's distance from the typical PD is left a year on. 1 keeps every "
        "grade for life. null takes it from the migration of grades, and is 0.85 if too few have moved.",
    )
    past_maturity_months: int = Field(
        default=12, ge=1, le=LONGEST_MONTHS, description="The life left to an open loan that has fallen due."
    )
    no_maturity_months: int = Field(
        default=60, ge=1, le=LONGEST_MONTHS, description="The life left to a loan with no maturity."
    )
    revolving_months: int = Field(
        default=12,
        ge=1,
        le=LONGEST_MONTHS,
        description="The least life left to a revolving line that expires sooner. 1 keeps to its expiry.",
    )
