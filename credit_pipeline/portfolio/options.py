"""From a project's settings to the plain options that the capital models take."""

from typing import Any

from credit_pipeline.models.capital.driver import LossModels
from credit_pipeline.models.capital.regimes import REGIMES
from credit_pipeline.models.capital.regulatory import Rules
from credit_pipeline.models.capital.simulation_options import SimulationOptions
from credit_pipeline.models.factors import Factor
from credit_pipeline.settings.capital import CapitalSettings, RegulatorySettings, SimulationSettings


def rules_of(settings: RegulatorySettings) -> Rules:
    regime = REGIMES[settings.regime].in_book_money(settings.currency_rate)
    return Rules(regime, settings.guarantor_risk_weight)


def loss_models(settings: CapitalSettings, **more: Any) -> LossModels:
    """`more` are the options that other sections of the settings give."""
    return LossModels(
        confidence=settings.confidence,
        levels=settings.levels,
        factor=Factor.of(settings.factor, settings.factor_shape),
        lgd_variance=settings.lgd_variance,
        **more,
    )


def simulation_options(settings: SimulationSettings, seed: int) -> SimulationOptions:
    return SimulationOptions(settings.scenarios, settings.precision, seed)
