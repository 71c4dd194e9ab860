"""The settings for PDs and the models behind them."""

import re
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.settings.pd_sources import OVERRIDE, PD_SOURCES, TAPE, PdSource, own_source, pd_source
from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import Fraction, OpenFraction, Segmentation, rising

_NAMES = tuple(source.name for source in PD_SOURCES)
_DEFAULT_ORDER = tuple(source.name for source in PD_SOURCES if source.in_default_order)
_WITH_TAPE = tuple(source.name for source in PD_SOURCES if source.in_default_order or source == TAPE)


def _last_refit(month: Month, every: int) -> Month:
    return month.plus(-(month.since(Month(1999, 12)) % every))


class PdSettings(Section):
    """Where each borrower's PD comes from."""

    order: tuple[str, ...] | None = Field(
        default=None,
        min_length=1,
        description=f"The sources to try, in turn. null is [{', '.join(_DEFAULT_ORDER)}]. "
        f"The others are {', '.join(name for name in _NAMES if name not in _DEFAULT_ORDER)}, "
        "and any table of your own with borrower_id and pd.",
    )
    use_tape: bool = Field(
        default=False,
        description="Whether an order of null has tape, the model of the loan tape, before segment.",
    )
    rating_scale: dict[str, Fraction] = Field(
        default={}, description="The PD of each rating: {A: 0.005, B: 0.02}."
    )
    segmentation: Segmentation = Field(
        default=WHOLE_BOOK, description="The segmentation whose default rates are used."
    )
    untested_market: Literal["use", "pass_over"] = Field(
        default="use",
        description="What to do with a PD from markets whose model has passed no test: use it, with a "
        "warning, or pass_over it for the next source.",
    )
    current_sources: tuple[str, ...] = Field(
        default=(),
        description="Which of your own PDs already reflect today's credit cycle, and so are not moved by it: "
        "any of lender, rating_scale, override and your own tables. The others are taken as long-run PDs.",
    )

    @model_validator(mode="after")
    def _current_sources_are_own(self) -> Self:
        own = ("lender", "rating_scale", OVERRIDE.name, *self.own_sources)
        if unknown := [name for name in self.current_sources if name not in own]:
            raise ValueError(f'current_sources has "{unknown[0]}". It takes any of {", ".join(own)}')
        return self

    @property
    def passes_over_untested(self) -> bool:
        return self.untested_market == "pass_over"

    @property
    def sources(self) -> list[PdSource]:
        """Those to try, in turn, each once."""
        default = _WITH_TAPE if self.use_tape else _DEFAULT_ORDER
        return [self.source(name) for name in dict.fromkeys(self.order or default)]

    @property
    def own_sources(self) -> list[str]:
        """The project's own tables among them. Its graph refuses a name that is none."""
        return [name for name in dict.fromkeys(self.order or ()) if name not in _NAMES]

    def source(self, name: str) -> PdSource:
        """It offers only what these settings accept."""
        source = own_source(name) if name in self.own_sources else pd_source(name)
        if not (source.why_untested and self.passes_over_untested):
            return source
        where = f"{source.offers.where} AND {source.why_untested} IS NULL"
        return replace(source, offers=replace(source.offers, where=where))


class TapeSettings(Section):
    """The PD model from the loan tape. It is fitted only where tape is among the sources of PD."""

    pinned_model: str | None = Field(
        default=None,
        description="An approved model, to be used and never refitted: the path in this folder of a copy "
        "of some month's reports/<month>/tape_model.json.",
    )
    refit_every_months: int = Field(
        default=12,
        ge=1,
        le=120,
        description="The cycle on which a model that is not pinned is refitted. 12 is each December. "
        "For two years after its first fit, it is refitted every quarter too.",
    )
    min_defaults: int = Field(
        default=30, ge=10, description="The fewest defaulted borrowers on which to fit the model."
    )

    def last_refit(self, month: Month) -> Month:
        return _last_refit(month, self.refit_every_months)


class RatioSettings(Section):
    """Which financial statements are outside the PD model."""

    min_assets: float = Field(default=100_000, ge=0, description="Those with less in total assets.")
    excluded_industries: tuple[Annotated[str, Field(min_length=1)], ...] = Field(
        default=(
            "financ",
            "insurance",
            "real estate",
            "bank",
            "52",
            "52?",
            "52???",
            "52????",
            "531",
            "531??",
            "531???",
        ),
        description="Those whose industry has a word that starts with one of these, or is one of these "
        "codes. ? is any digit.",
    )

    @property
    def industry_pattern(self) -> str:
        """For an industry in lower case."""
        return "|".join(
            f"^{each.replace('?', '[0-9]')}$"
            if re.fullmatch(r"[\d?]+", each)
            else r"(^|[^\pL\pN])" + re.sub(r"([!-/:-@[-`{-~])", r"\\\1", each.lower())
            for each in self.excluded_industries
        )


class StatementSettings(Section):
    """The PD model from financial statements."""

    pinned_model: str | None = Field(
        default=None,
        description="An approved model, to be used and never refitted: the path in this folder of a copy "
        "of some month's reports/<month>/pd_model.json.",
    )
    refit_every_months: int = Field(
        default=12,
        ge=1,
        le=120,
        description="The cycle on which a model that is not pinned is refitted. 12 is each December.",
    )
    min_defaults: int = Field(
        default=50, ge=20, description="The fewest defaulted firms on which to fit a horizon."
    )
    central_tendency_1y: OpenFraction | None = Field(
        default=None,
        description="The mean one-year PD that the model is scaled to. null is the default rate in its data.",
    )
    central_tendency_5y: OpenFraction | None = Field(default=None, description="The same at five years.")
    max_age_months: int = Field(
        default=21,
        ge=1,
        le=1200,
        description="How long after its year's end a statement gives a borrower's PD.",
    )
    walk_forward_years: int = Field(
        default=11, ge=1, description="How many of the latest years the walk-forward test covers."
    )

    def last_refit(self, month: Month) -> Month:
        return _last_refit(month, self.refit_every_months)


class MarketSettings(Section):
    """The PD model from equity prices. It is refitted and tested as the section statements says."""

    rate: float = Field(
        default=0.03, gt=0, lt=1, description="The long-run riskless rate, continuously compounded."
    )
    drift: float | None = Field(
        default=None, gt=-1, lt=1, description="The assets' expected return. null is the riskless rate."
    )
    equity_model: Literal["perpetual", "call"] = Field(
        default="perpetual",
        description="What equity is: perpetual, a claim that is lost at the default point, or call, a "
        "one-year option.",
    )
    solver: Literal["iteration", "equations"] = Field(
        default="iteration", description="How asset volatility is found: by iteration, or the two equations."
    )
    distance: Literal["lognormal", "simple"] = Field(
        default="lognormal", description="The distance to default that gives the PD: lognormal or simple."
    )
    prior_volatility: float = Field(
        default=0.3, gt=0, le=3, description="The usual asset volatility, where too few firms show it."
    )
    max_price_age_days: int = Field(default=31, ge=0, le=3660, description="How long a price gives a PD.")
    index: str | None = Field(
        default=None,
        description="The id, among the prices, of the market's index. null takes the mean of the firms.",
    )
    falls: Annotated[tuple[OpenFraction, ...], AfterValidator(rising)] = Field(
        default=(0.1, 0.2, 0.3), description="The falls in the market whose effect on PDs is reported."
    )
