"""What the report calls each capital model."""

from collections.abc import Collection

# In the order shown. A model that is not here follows them, under its own name.
MODELS = {
    "standardised": "Standardised approach",
    "irb_foundation": "Foundation IRB",
    "irb_foundation_floored": "Foundation IRB, with the output floor",
    "irb_advanced": "Advanced IRB",
    "irb_advanced_floored": "Advanced IRB, with the output floor",
    "asrf_basel": "Asymptotic, Basel’s correlations",
    "granular_basel": "With granularity, Basel’s correlations",
    "simulation_basel": "Simulated, Basel’s correlations",
    "creditriskplus_basel": "CreditRisk+, Basel’s correlations",
    "asrf_calibrated": "Asymptotic, estimated correlations",
    "granular_calibrated": "With granularity, estimated correlations",
    "simulation_calibrated": "Simulated, estimated correlations",
    "simulation_sectors_calibrated": "Simulated with sectors, estimated correlations",
    "creditriskplus_single": "CreditRisk+, one sector",
    "creditriskplus_simulated": "CreditRisk+, one sector, simulated",
    "creditriskplus_independent": "CreditRisk+, independent sectors",
    "creditriskplus_correlated": "CreditRisk+, correlated sectors",
    "asrf_boosted": "Asymptotic, boosted",
    "granular_boosted": "With granularity, boosted",
    "simulation_boosted": "Simulated, boosted",
    "simulation_sectors_boosted": "Simulated with sectors, boosted",
    "creditriskplus_boosted": "CreditRisk+, boosted",
    "creditriskplus_simulated_boosted": "CreditRisk+, boosted, simulated",
}


def label(model: str) -> str:
    return MODELS.get(model, model)


def in_family_order(models: Collection[str]) -> list[str]:
    return [name for name in dict.fromkeys([*MODELS, *sorted(models)]) if name in models]
