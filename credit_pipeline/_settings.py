"""The settings in credit-pipeline.yaml. An asset names the sections it reads, and they enter its key."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from credit_pipeline._documents import parse_yaml, read_text, validate
from credit_pipeline._months import MONTH_PATTERN, Month
from credit_pipeline._project import SETTINGS_FILE, Project
from credit_pipeline._settings_operational import OPERATIONAL as OPERATIONAL
from credit_pipeline._settings_operational import AutomationSettings as AutomationSettings
from credit_pipeline._settings_operational import ClusterSettings as ClusterSettings
from credit_pipeline._settings_operational import RunHistorySettings as RunHistorySettings
from credit_pipeline._settings_operational import Variable as Variable
from credit_pipeline._settings_section import Section as Section
from credit_pipeline._settings_section import as_written as as_written
from credit_pipeline._settings_section import commented_yaml as commented_yaml

WHOLE_BOOK = "all"
CROSS = " x "
HEADLINES = ("regulatory", "calibrated", "boosted")
#: What new projects choose, where settings that are silent keep to an earlier release's way.
FOR_NEW_PROJECTS = {"correlation": {"method": "likelihood"}, "headline": {"economic": "simulation"}}


def _month(text: str) -> str:
    if not re.fullmatch(MONTH_PATTERN, text):
        raise ValueError("Write a month like 2013-12")
    return text


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if list(values) != sorted(set(values)):
        raise ValueError("Each must be above the one before")
    return values


def _in_order(span: tuple[str, str]) -> tuple[str, str]:
    if span[0] > span[1]:
        raise ValueError("Put the earlier month first")
    return span


MonthText = Annotated[str, AfterValidator(_month)]
Fraction = Annotated[float, Field(ge=0, le=1)]
OpenFraction = Annotated[float, Field(gt=0, lt=1)]
PD_ORDER = ("lender", "rating_scale", "market", "statements", "segment")
PdSource = Literal["lender", "rating_scale", "combined", "market", "statements", "private_firm", "segment"]
Segmentation = Annotated[str, AfterValidator(lambda name: CROSS.join(re.split(r"\s+[x×]\s+", name.strip())))]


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
    size_buckets: Annotated[tuple[Annotated[float, Field(gt=0)], ...], AfterValidator(_rising)] = Field(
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
    """A segment with less history than this takes its parent's figure, and says so."""

    min_obligors: int = Field(default=500, ge=1, description="Borrower-years, for a PD or a correlation.")
    min_defaults: int = Field(default=20, ge=1, description="Defaults, for a correlation.")
    min_losses: int = Field(default=20, ge=1, description="Defaulted loans with a known loss, for an LGD.")


class PdSettings(Section):
    """Where each borrower's PD comes from."""

    order: tuple[PdSource, ...] | None = Field(
        default=None,
        min_length=1,
        description="The sources to try, in turn. null is [lender, rating_scale, market, statements, "
        "segment]. There are also combined, for statements with the market, and private_firm.",
    )
    rating_scale: dict[str, Fraction] = Field(
        default={}, description="The PD of each rating: {A: 0.005, B: 0.02}."
    )
    segmentation: Segmentation = Field(
        default=WHOLE_BOOK, description="The segmentation whose default rates are used."
    )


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
    min_defaults: int = Field(default=50, ge=20, description="The fewest defaults on which to fit a horizon.")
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
        return month.plus(-(month.since(Month(1999, 12)) % self.refit_every_months))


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
    falls: Annotated[tuple[OpenFraction, ...], AfterValidator(_rising)] = Field(
        default=(0.1, 0.2, 0.3), description="The falls in the market whose effect on PDs is reported."
    )


class LgdSettings(Section):
    """The LGD of a loan for which the tape gives none."""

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


class CorrelationSettings(Section):
    """The asset correlations behind calibrated and boosted capital."""

    segmentation: Segmentation = Field(
        default=WHOLE_BOOK, description="The segmentation whose estimates are used."
    )
    # Settings that were written before there was a choice keep their estimator.
    method: Literal["likelihood", "moments", "joint"] = Field(
        default="moments",
        description="The estimator that feeds capital: likelihood, moments or joint. Without this line it "
        "is moments.",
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
    phases: dict[str, Annotated[tuple[MonthText, MonthText], AfterValidator(_in_order)]] = Field(
        default={},
        description="The months in which each phase's first and last cohort end: {crisis: [2008-12, "
        "2010-06]}. With none, the phases are before, in and after the worst wave of defaults.",
    )


class RegulatorySettings(Section):
    """The rules for regulatory capital."""

    regime: Literal["basel2", "basel3", "osfi2011"] = Field(
        default="basel3", description="basel2, basel3 or osfi2011."
    )
    currency_rate: float = Field(
        default=1.0,
        gt=0,
        description="Units of the book's money in one euro (one Canadian dollar for osfi2011), for the "
        "limits on retail exposure and on sales.",
    )
    guarantor_risk_weight: float = Field(
        default=0.0,
        ge=0,
        le=12.5,
        description="The risk weight of the guaranteed share of a loan. 0 suits a government.",
    )


class HeadlineSettings(Section):
    """The figures at the top of the report."""

    regulatory: Literal[
        "standardised", "irb_foundation", "irb_advanced", "irb_foundation_floored", "irb_advanced_floored"
    ] = Field(
        default="standardised",
        description="The lender's regulatory approach: standardised, irb_foundation or irb_advanced. Under "
        "basel3, add _floored to the last two for the output floor.",
    )
    # Settings that were written before there was a choice keep their model.
    economic: Literal["asrf", "simulation", "simulation_sectors"] = Field(
        default="asrf",
        description="The form of the asset value model behind calibrated and boosted capital: asrf, "
        "simulation or simulation_sectors. Without this line it is asrf.",
    )


class CapitalSettings(Section):
    """Economic capital."""

    confidence: float = Field(
        default=0.999,
        gt=0.5,
        lt=1,
        description="The share of years whose losses capital and expected loss must cover.",
    )
    levels: tuple[Annotated[float, Field(gt=0, le=1 - 1e-9)], ...] = Field(
        default=(),
        description="More levels at which to give VaR and shortfall, beside the usual 1% to 99.99%.",
    )
    factor: Literal["normal", "t", "gamma"] = Field(
        default="normal",
        description="The distribution of the asset value model's factor: normal, t or gamma.",
    )
    factor_shape: float = Field(
        default=5, gt=0, description="The degrees of freedom of t, above 2, or the shape of gamma."
    )
    lgd_variance: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="The variance of a random LGD, over LGD × (1 − LGD). 0 fixes it, and 0.25 is usual.",
    )

    @model_validator(mode="after")
    def _t_has_a_variance(self) -> Self:
        if self.factor == "t" and self.factor_shape <= 2:
            raise ValueError("For t, factor_shape must be above 2")
        return self


class SectorSettings(Section):
    """The sectors of the models that have more than one factor."""

    segmentation: Segmentation | None = Field(
        default=None,
        description="The segmentation whose segments are sectors. null is industry, if that is listed.",
    )
    correlation: Fraction | None = Field(
        default=None,
        description="One correlation between all their factors. null takes the estimated matrix.",
    )


class SimulationSettings(Section):
    """How hard to simulate."""

    precision: OpenFraction | None = Field(
        default=None,
        description="VaR's standard error, as a share of VaR. null aims for 0.0025, and stops short on a "
        "very large book.",
    )
    scenarios: int | None = Field(
        default=None, ge=100, le=20_000_000, description="A fixed number, in place of the precision."
    )


class CreditRiskPlusSettings(Section):
    """CreditRisk+."""

    sector_volatility: float | None = Field(
        default=None,
        gt=0,
        le=10,
        description="A fixed ratio of deviation to mean for each sector, such as 0.5, to which the "
        "borrowers' weights are calibrated. null gives every weight 1, and calibrates the ratio.",
    )
    loss_unit: float | None = Field(
        default=None, gt=0, description="The width of a band of losses. null chooses one too fine to matter."
    )


class Scenario(Section):
    """Shocks that act together, on the whole book or on one segment."""

    worst_year: bool = False
    factor: float = Field(default=0, ge=-10, le=10)
    pd_times: float = Field(default=1, gt=0)
    lgd_plus: float = Field(default=0, ge=-1, le=1)
    correlation_times: float = Field(default=1, ge=0)
    largest_default: int = Field(default=0, ge=0)
    segmentation: Segmentation | None = None
    segment: str | None = None

    @model_validator(mode="after")
    def _names_both(self) -> Self:
        if (self.segmentation is None) != (self.segment is None):
            raise ValueError("Give segmentation and segment together")
        return self

    @property
    def in_words(self) -> str:
        words = {
            "worst_year": "the worst year again",
            "factor": f"the factor {self.factor:g} deviations worse",
            "pd_times": f"PD × {self.pd_times:g}",
            "lgd_plus": f"LGD {100 * self.lgd_plus:+g} points",
            "correlation_times": f"correlation × {self.correlation_times:g}",
            "largest_default": f"the {self.largest_default} largest in default",
        }
        given = self.model_dump(exclude_defaults=True)
        where = f", where {self.segmentation} is {self.segment}" if self.segment else ""
        return (", ".join(text for name, text in words.items() if name in given) or "no shock") + where


class StressSettings(Section):
    """The scenarios in the report."""

    scenarios: dict[str, Scenario] = Field(
        default={
            "Recession": Scenario(pd_times=2, lgd_plus=0.1),
            "Worst year": Scenario(worst_year=True),
            "Large defaults": Scenario(largest_default=5),
        },
        description="Each has any of pd_times, lgd_plus, correlation_times, factor (in standard deviations, "
        "above 0 for a bad year), worst_year and largest_default. segmentation and segment keep it to one "
        "segment.",
    )
    available_capital: float | None = Field(
        default=None, gt=0, description="What the reverse stress test uses up. null is regulatory capital."
    )


class PricingSettings(Section):
    """What a loan's spread over the cost of funds must pay for, beside its expected loss."""

    hurdle_rate: Fraction = Field(
        default=0.12, description="The yearly return on capital, over the cost of funds and before tax."
    )
    cost_rate: Fraction = Field(
        default=0.01, description="The yearly cost of a loan, as a share of exposure."
    )
    volatility_load: float = Field(
        default=1,
        ge=0,
        description="How many times its segment's swing in default rate, beyond chance, is added to its PD.",
    )


class LimitSettings(Section):
    """The largest shares of the book's exposure that are allowed. null is no limit."""

    borrower: OpenFraction | None = Field(default=None, description="For one borrower.")
    group: OpenFraction | None = Field(
        default=None, description="For the borrowers that share a connected_group on the tape."
    )
    segments: dict[Segmentation, OpenFraction] = Field(
        default={}, description="For any one segment of a segmentation: {industry: 0.25}."
    )


class BacktestSettings(Section):
    """The test of past forecasts."""

    calibrated_until: MonthText | None = Field(
        default=None,
        description="Also test the figures as they were known in this month, on all later years.",
    )


class Settings(Section):
    name: str = Field(description="The lender's name, as the report prints it.")
    first_month: MonthText = Field(description="The first month that can be run.")
    currency: str | None = Field(
        default=None,
        description="The book's currency, such as USD. Loans in another need a source of fx_rates.",
    )
    seed: int = Field(default=0, ge=0, description="Every random draw follows from this.")
    default: DefaultSettings = DefaultSettings()
    exposure: ExposureSettings = ExposureSettings()
    segments: SegmentSettings = SegmentSettings()
    thin: ThinSettings = ThinSettings()
    pd: PdSettings = PdSettings()
    ratios: RatioSettings = RatioSettings()
    statements: StatementSettings = StatementSettings()
    market: MarketSettings = MarketSettings()
    lgd: LgdSettings = LgdSettings()
    correlation: CorrelationSettings = CorrelationSettings()
    cycle: CycleSettings = CycleSettings()
    regulatory: RegulatorySettings = RegulatorySettings()
    capital: CapitalSettings = CapitalSettings()
    sectors: SectorSettings = SectorSettings()
    simulation: SimulationSettings = SimulationSettings()
    creditriskplus: CreditRiskPlusSettings = CreditRiskPlusSettings()
    headline: HeadlineSettings = HeadlineSettings()
    stress: StressSettings = StressSettings()
    pricing: PricingSettings = PricingSettings()
    limits: LimitSettings = LimitSettings()
    backtest: BacktestSettings = BacktestSettings()
    automation: AutomationSettings = AutomationSettings()
    cluster: ClusterSettings = ClusterSettings()
    run_history: RunHistorySettings = RunHistorySettings()

    @model_validator(mode="after")
    def _segmentations_are_listed(self) -> Self:
        for section in ("pd", "lgd", "correlation", "sectors"):
            if (name := getattr(self, section).segmentation) not in (None, *self.segments.with_parents):
                raise ValueError(f'{section}.segmentation is "{name}". Add it to segments.segmentations')
        named = dict.fromkeys(self.limits.segments, "limits.segments")
        named |= {
            s.segmentation: f'The scenario "{n}"' for n, s in self.stress.scenarios.items() if s.segmentation
        }
        for name, where in named.items():
            if name not in self.segments.with_parents:
                raise ValueError(f'{where} names the segmentation "{name}". Add it to segments.segmentations')
        if self.headline.regulatory.endswith("_floored") and self.regulatory.regime != "basel3":
            raise ValueError("Only basel3 has an output floor. Take _floored off headline.regulatory")
        return self


def load_settings(project: Project) -> Settings:
    return parse_settings(read_text(project.settings_file, SETTINGS_FILE))


def parse_settings(text: str) -> Settings:
    return validate(Settings, parse_yaml(text, SETTINGS_FILE), SETTINGS_FILE)


def levels(segmentation: str) -> list[str]:
    """A segmentation and its parents, from the whole book down: all, rating, rating x size."""
    columns = [] if segmentation == WHOLE_BOOK else segmentation.split(CROSS)
    return [WHOLE_BOOK, *(CROSS.join(columns[: depth + 1]) for depth in range(len(columns)))]
