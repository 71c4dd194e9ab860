"""The loss models, each on the estimated correlations and the boosted ones, or failing those on Basel's."""

from functools import partial
from typing import Any

from pandas import DataFrame

from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.capital.asset_value import simulate_asset_values
from credit_pipeline.models.capital.asymptotic import asymptotic_losses
from credit_pipeline.models.capital.borrowers import ONE_SECTOR, Borrowers, Sectors
from credit_pipeline.models.capital.creditriskplus import (
    Calibration,
    Weights,
    calibrate,
    creditriskplus_losses,
    pd_volatility,
    simulate_creditriskplus,
)
from credit_pipeline.models.capital.granularity import granular_losses, has_systematic_risk
from credit_pipeline.models.capital.losses import Losses
from credit_pipeline.models.capital.prudent import bootstrap_error
from credit_pipeline.models.capital.simulation_options import SimulationOptions
from credit_pipeline.models.factors import NORMAL, Factor
from credit_pipeline.settings.capital import (
    CapitalSettings,
    CreditRiskPlusSettings,
    SectorSettings,
    SimulationSettings,
)
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.capital._loss_runs import LossRuns


@monthly_asset(group="capital", also=("asymptotic_losses",))
def asymptotic_capital(
    db: Database, borrower_terms: Table, correlations_in_use: Table, settings: CapitalSettings, notes: Notes
) -> Table | None:
    if not borrower_terms.count():
        return None
    runs, measures = LossRuns(db, notes), _measures(settings)
    factor = Factor.of(settings)

    def granular(book: Borrowers, correlation: Floats, *, closed: bool = False) -> Losses | None:
        if not has_systematic_risk(book, correlation):
            return None
        return granular_losses(
            book,
            correlation,
            form="closed" if closed else "model",
            factor=NORMAL if closed else factor,
            lgd_variance=settings.lgd_variance,
            **measures,
        )

    runs.on_basel("asrf_basel", partial(asymptotic_losses, **measures))
    runs.on_basel("granular_basel", partial(granular, closed=True))
    runs.on_estimates(
        "asrf_calibrated",
        "asrf_boosted",
        partial(asymptotic_losses, factor=factor, **measures),
        shared_ends=True,
    )
    runs.on_estimates("granular_calibrated", "granular_boosted", granular)
    zero = db.table("borrower_correlations").count("role = 'book' AND asset_correlation = 0")
    notes.count(
        "zero_correlation",
        zero,
        "borrower",
        "in a segment whose estimated correlation is 0, so with no asymptotic calibrated capital",
    )
    return runs.tables("asymptotic_losses")


@monthly_asset(group="capital", also=("simulated_losses",))
def simulated_capital(
    db: Database,
    borrower_terms: Table,
    correlations_in_use: Table,
    factor_correlations: Table,
    settings: CapitalSettings,
    simulation: SimulationSettings,
    between: SectorSettings,
    seed: int,
    notes: Notes,
) -> Table | None:
    if not borrower_terms.count():
        return None
    runs = LossRuns(db, notes)
    simulate = partial(
        simulate_asset_values,
        options=SimulationOptions(simulation.scenarios, simulation.precision, seed),
        factor=Factor.of(settings),
        lgd_variance=settings.lgd_variance,
        **_measures(settings),
    )
    if not runs.on_estimates("simulation_calibrated", "simulation_boosted", simulate):
        runs.on_basel("simulation_basel", simulate)
    elif sectors := runs.sectors(between):
        names = "simulation_sectors_calibrated", "simulation_sectors_boosted"
        runs.on_estimates(*names, partial(simulate, sectors=sectors), role="sectors")
    else:
        notes.absent(
            "no_sector_model",
            "There is no model with correlated sectors. It needs two sectors with enough history, in the "
            "segmentation that sectors.segmentation names, which is industry unless it says otherwise.",
        )
    return runs.tables("simulated_losses")


@monthly_asset(group="capital", also=("creditriskplus_losses", "creditriskplus_correlations"))
def creditriskplus_capital(
    db: Database,
    borrower_terms: Table,
    correlations_in_use: Table,
    factor_correlations: Table,
    settings: CapitalSettings,
    plus: CreditRiskPlusSettings,
    simulation: SimulationSettings,
    between: SectorSettings,
    seed: int,
    notes: Notes,
) -> Table | None:
    if not borrower_terms.count():
        return None
    runs, measures = LossRuns(db, notes), _measures(settings)

    def calibration(book: Borrowers, correlation: Floats, sectors: Sectors = ONE_SECTOR) -> Calibration:
        deviation, weights = pd_volatility(book.pd, correlation), Weights.whole(sectors.of(book))
        return calibrate(
            book.pd,
            deviation,
            weights,
            at_risk=book.at_risk,
            sectors=len(sectors.matrix),
            fixed=plus.sector_volatility,
        )

    def exact(
        book: Borrowers, correlation: Floats, sectors: Sectors = ONE_SECTOR, linked: bool = False
    ) -> Losses:
        matrix = sectors.matrix if linked else None
        fitted = calibration(book, correlation, sectors)
        return creditriskplus_losses(book, fitted, matrix=matrix, loss_unit=plus.loss_unit, **measures)

    def simulated(book: Borrowers, correlation: Floats) -> Losses:
        options = SimulationOptions(simulation.scenarios, simulation.precision, seed)
        return simulate_creditriskplus(book, calibration(book, correlation), options=options, **measures)

    if not runs.on_estimates("creditriskplus_single", "creditriskplus_boosted", exact):
        runs.on_basel("creditriskplus_basel", exact)
    runs.on_estimates("creditriskplus_simulated", "creditriskplus_simulated_boosted", simulated, ends=False)
    if sectors := runs.sectors(between):
        runs.on_estimates("creditriskplus_independent", None, partial(exact, sectors=sectors), role="sectors")
        runs.on_estimates(
            "creditriskplus_correlated", None, partial(exact, sectors=sectors, linked=True), role="sectors"
        )
    runs.implied_correlations("creditriskplus_correlations", calibration)
    return runs.tables("creditriskplus_losses")


@monthly_asset(group="capital")
def estimation_error(
    db: Database,
    borrower_terms: Table,
    correlations_in_use: Table,
    default_counts: DataFrame,
    settings: CapitalSettings,
    seed: int,
) -> DataFrame | None:
    held = db.make("capital/loss_by_estimate").frame()
    if held.empty:
        return None
    error = partial(
        bootstrap_error,
        counts=default_counts,
        method=correlations_in_use.value("min(method)"),
        confidence=settings.confidence,
        factor=Factor.of(settings),
        seed=seed,
    )
    return DataFrame([{"role": role, "standard_error": error(rows)} for role, rows in held.groupby("role")])


def _measures(settings: CapitalSettings) -> dict[str, Any]:
    return {"confidence": settings.confidence, "levels": settings.levels}
