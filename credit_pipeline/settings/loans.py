"""The settings for defaults and exposure."""

from typing import Literal

from pydantic import Field

from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import Fraction


class DefaultSettings(Section):
    """When a loan in monthly snapshots is in default."""

    days_past_due: int = Field(
        default=90, gt=0, description="This many days or more put the borrower in default."
    )
    min_amount_past_due: float = Field(
        default=0, ge=0, description="Arrears below this amount are not a default."
    )
    vanished_in_arrears: Literal["default", "repaid"] = Field(
        default="default",
        description="What became of a loan that left the tape in arrears: default or repaid. One that was "
        "only days late, or whose borrower stays in good standing, was repaid.",
    )


class ExposureSettings(Section):
    """How much is at risk on a loan."""

    conversion_factor: Fraction = Field(
        default=0.75, description="The share of an undrawn limit that is exposure."
    )
    guarantee_denial_rate: Fraction = Field(
        default=0,
        description="The share of guarantees that the guarantor is expected not to honour. Each loan's "
        "guaranteed share is cut by it.",
    )
