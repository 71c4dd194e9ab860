"""Every capital model, with all that the pipeline, the report and the commands need to know of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Final, Literal

from credit_pipeline.core.errors import DataError

Correlations = Literal["basel", "calibrated", "boosted", "predictive"]
PREDICTIVE: Final = "predictive"


class Family(StrEnum):
    """How a model turns a book into capital."""

    STANDARDISED = "standardised"
    FOUNDATION_IRB = "foundation IRB"
    ADVANCED_IRB = "advanced IRB"
    ASYMPTOTIC = "asymptotic"
    GRANULAR = "granularity adjustment"
    SIMULATION = "simulation"
    CREDITRISKPLUS = "CreditRisk+"
    SIMULATED_CREDITRISKPLUS = "simulated CreditRisk+"
    PREDICTIVE = "predictive"


@dataclass(frozen=True)
class CapitalModel:
    """One row of the table `capital`."""

    name: str  # as stored
    title: str  # as shown
    family: Family
    #: The asset correlations that a loss model takes. A regulatory model has none.
    correlations: Correlations | None = None
    #: How the factors of its sectors are related. None is one factor for the whole book.
    sectors: Literal["independent", "correlated"] | None = None
    #: For a model with the output floor, the name of the same model without it.
    unfloored: str | None = None
    #: The value of the setting headline.economic that makes it a headline.
    economic: str | None = None

    @property
    def is_regulatory(self) -> bool:
        return self.family in (Family.STANDARDISED, Family.FOUNDATION_IRB, Family.ADVANCED_IRB)

    @property
    def is_creditriskplus(self) -> bool:
        return self.family in (Family.CREDITRISKPLUS, Family.SIMULATED_CREDITRISKPLUS)

    @property
    def is_second_form(self) -> bool:
        """Whether it reaches another model's figure by another route, so that a chart can leave it out."""
        return self.family in (Family.GRANULAR, Family.SIMULATED_CREDITRISKPLUS)

    @property
    def role(self) -> str:
        """Which rows of the table borrower_correlations it takes."""
        return "sectors" if self.sectors else "book"

    @property
    def is_basels_formula(self) -> bool:
        """Whether it keeps Basel's normal factor whatever the settings say, and so is always worked out.

        The other models on Basel's correlations only stand in where none is estimated.
        """
        return self.correlations == "basel" and self.family in (Family.ASYMPTOTIC, Family.GRANULAR)

    @property
    def has_interval(self) -> bool:
        """Whether it is also worked out at the ends of the correlation's interval."""
        return self.correlations == "calibrated" and self.family is not Family.SIMULATED_CREDITRISKPLUS

    def has_exact_closed_form(self, *, normal_factor: bool) -> bool:
        """Whether the formula by which a change is attributed gives this model's very figure."""
        if self.family is Family.ASYMPTOTIC:
            return normal_factor or self.is_basels_formula
        return self.is_regulatory


# fmt: off
_IN_ORDER_SHOWN = (
    CapitalModel("standardised", "Standardised approach", Family.STANDARDISED),
    CapitalModel("irb_foundation", "Foundation IRB", Family.FOUNDATION_IRB),
    CapitalModel("irb_foundation_floored", "Foundation IRB, with the output floor", Family.FOUNDATION_IRB,
                 unfloored="irb_foundation"),
    CapitalModel("irb_advanced", "Advanced IRB", Family.ADVANCED_IRB),
    CapitalModel("irb_advanced_floored", "Advanced IRB, with the output floor", Family.ADVANCED_IRB,
                 unfloored="irb_advanced"),

    CapitalModel("asrf_basel", "Asymptotic, Basel’s correlations", Family.ASYMPTOTIC, "basel"),
    CapitalModel("granular_basel", "With granularity, Basel’s correlations", Family.GRANULAR, "basel"),
    CapitalModel("simulation_basel", "Simulated, Basel’s correlations", Family.SIMULATION, "basel",
                 economic="simulation"),
    CapitalModel("creditriskplus_basel", "CreditRisk+, Basel’s correlations", Family.CREDITRISKPLUS, "basel"),

    CapitalModel(PREDICTIVE, "Predictive", Family.PREDICTIVE, PREDICTIVE, economic=PREDICTIVE),

    CapitalModel("asrf_calibrated", "Asymptotic, estimated correlations", Family.ASYMPTOTIC, "calibrated",
                 economic="asrf"),
    CapitalModel("granular_calibrated", "With granularity, estimated correlations", Family.GRANULAR,
                 "calibrated"),
    CapitalModel("simulation_calibrated", "Simulated, estimated correlations", Family.SIMULATION,
                 "calibrated", economic="simulation"),
    CapitalModel("simulation_sectors_calibrated", "Simulated with sectors, estimated correlations",
                 Family.SIMULATION, "calibrated", sectors="correlated", economic="simulation_sectors"),
    CapitalModel("creditriskplus_single", "CreditRisk+, one sector", Family.CREDITRISKPLUS, "calibrated"),
    CapitalModel("creditriskplus_simulated", "CreditRisk+, one sector, simulated",
                 Family.SIMULATED_CREDITRISKPLUS, "calibrated"),
    CapitalModel("creditriskplus_independent", "CreditRisk+, independent sectors", Family.CREDITRISKPLUS,
                 "calibrated", sectors="independent"),
    CapitalModel("creditriskplus_correlated", "CreditRisk+, correlated sectors", Family.CREDITRISKPLUS,
                 "calibrated", sectors="correlated"),

    CapitalModel("asrf_boosted", "Asymptotic, boosted", Family.ASYMPTOTIC, "boosted", economic="asrf"),
    CapitalModel("granular_boosted", "With granularity, boosted", Family.GRANULAR, "boosted"),
    CapitalModel("simulation_boosted", "Simulated, boosted", Family.SIMULATION, "boosted",
                 economic="simulation"),
    CapitalModel("simulation_sectors_boosted", "Simulated with sectors, boosted", Family.SIMULATION,
                 "boosted", sectors="correlated", economic="simulation_sectors"),
    CapitalModel("creditriskplus_boosted", "CreditRisk+, boosted", Family.CREDITRISKPLUS, "boosted"),
    CapitalModel("creditriskplus_simulated_boosted", "CreditRisk+, boosted, simulated",
                 Family.SIMULATED_CREDITRISKPLUS, "boosted"),
)
# fmt: on
MODELS = {model.name: model for model in _IN_ORDER_SHOWN}


def capital_model(name: str) -> CapitalModel:
    """The model that is stored under this name."""
    if name not in MODELS:
        raise DataError(
            f'There is no capital model "{name}". The models are {", ".join(MODELS)}.\n'
            "If a later release of credit-pipeline stored it, use that release."
        )
    return MODELS[name]


def in_order_shown(names: Iterable[str]) -> list[CapitalModel]:
    """The models with these names."""
    return sorted(map(capital_model, set(names)), key=_IN_ORDER_SHOWN.index)


def economic_model(economic: str, correlations: Correlations) -> CapitalModel:
    """The calibrated or the boosted headline, for a value of the setting headline.economic."""
    if economic == PREDICTIVE:  # it has no estimate to boost
        return (
            MODELS[PREDICTIVE] if correlations == "calibrated" else economic_model("simulation", correlations)
        )
    return {(model.economic, model.correlations): model for model in _IN_ORDER_SHOWN}[economic, correlations]
