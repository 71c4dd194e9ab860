"""Runs a loss model on each set of correlations, net and gross of guarantees, and gathers its tables."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas

from credit_pipeline.engine.asset import load_rows
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.capital.borrowers import Borrowers, Sectors
from credit_pipeline.models.capital.creditriskplus import Calibration
from credit_pipeline.models.capital.given_sectors import MOST_SECTORS
from credit_pipeline.models.capital.losses import BreakdownError, Losses
from credit_pipeline.models.correlation.pairs import default_correlation
from credit_pipeline.portfolio.stored_book import sectors_of
from credit_pipeline.settings.capital import SectorSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.capital._by_borrower import by_borrower

Model = Callable[[Borrowers, Floats], Losses | None]

_ENDS = ("lower", "upper")
_OPTIONAL = ("var_standard_error", "shortfall_standard_error", "var_at_lower", "var_at_upper")


class LossRuns:
    def __init__(self, db: Database, notes: Notes) -> None:
        self._db, self._notes = db, notes
        terms = db.view(
            "ordered", "SELECT * EXCLUDE (borrower_id) FROM borrower_terms ORDER BY borrower_id"
        ).frame()
        self._net, self._gross = (
            Borrowers(*(terms[column].to_numpy(float) for column in (exposure, loss, "pd")))
            for exposure, loss in (("net_exposure", "loss"), ("exposure", "gross_loss"))
        )
        self._basel = terms.basel_correlation.to_numpy()
        self._estimates = cache(self._read_estimates)
        self._figures: dict[str, dict[str, Floats]] = {}
        self._levels: list[pandas.DataFrame] = []

    def on_basel(self, name: str, model: Model) -> None:
        self._run(name, model, self._basel)

    def on_estimates(
        self,
        calibrated: str,
        boosted: str | None,
        model: Model,
        *,
        role: str = "book",
        ends: bool = True,
        shared_ends: bool = False,
    ) -> bool:
        """Whether there are estimates. `shared_ends` gives capital at their interval's ends by borrower."""
        if (estimates := self._estimates(role)).empty:
            return False
        if central := self._run(calibrated, model, estimates.asset_correlation.to_numpy(), role):
            for end in _ENDS if ends else ():
                where = f"{calibrated} at the {end} end of the correlation's interval"
                try:
                    at_end = model(self._net, estimates[end].to_numpy())
                except BreakdownError as error:
                    self._notes.warn("no_capital_at_interval_end", f"There is no {where}. {error}")
                    continue
                if at_end:
                    for text in at_end.warnings:
                        if text not in central.warnings:
                            self._notes.warn("model_warning_at_interval_end", f"{where}: {text}")
                    self._levels[-1][f"var_at_{end}"] = at_end.levels["var"]
                    if shared_ends:
                        self._figures[calibrated][f"capital_at_{end}"] = at_end.by_borrower()["capital"]
        if boosted:
            self._run(boosted, model, estimates.boosted_correlation.to_numpy())
        return True

    def sectors(self, settings: SectorSettings) -> Sectors | None:
        if (estimates := self._estimates("sectors")).empty:
            return None
        # An estimated matrix is of the largest sectors only, but a given correlation joins them all.
        if settings.correlation is not None and (count := estimates.sector.nunique()) > MOST_SECTORS:
            self._notes.warn(
                "too_many_sectors",
                f"There is no model with sectors, because the book has {count:,} and sectors.correlation can "
                f"join at most {MOST_SECTORS:,}. Name a coarser sectors.segmentation.",
            )
            return None
        sectors, pooled = sectors_of(self._db, estimates.sector, settings)
        self._notes.count(
            "thin_sector",
            pooled,
            "borrower",
            "in a sector too thin for a factor of its own, so given the mean of the other sectors' factors",
        )
        return sectors

    def implied_correlations(
        self, table: str, calibration: Callable[[Borrowers, Floats], Calibration]
    ) -> None:
        """Each segment's mean default correlation in one-sector CreditRisk+ and the asset value model."""
        estimates, pd, parts = self._estimates("book"), self._net.pd, []
        for variant, column in {"calibrated": "asset_correlation", "boosted": "boosted_correlation"}.items():
            if len(correlation := estimates[column].to_numpy()):
                fitted = calibration(self._net, correlation)
                with np.errstate(invalid="ignore"):
                    figures = {
                        "weight": fitted.weights.share,
                        "sector_volatility": fitted.volatility[0],
                        "default_correlation": fitted.default_correlation(pd),
                        "asset_value_default_correlation": default_correlation(pd, correlation),
                    }
                rows = estimates[["segmentation", "segment"]].assign(pd=pd, **figures)
                parts.append(
                    rows.groupby(["segmentation", "segment"]).mean().reset_index().assign(variant=variant)
                )
        load_rows(self._db, table, parts)

    def tables(self, losses: str) -> Table:
        """The table by borrower, with the distributions left under the name `losses`."""
        self._db.load(losses, pandas.concat(self._levels).reset_index())
        return by_borrower(self._db, self._figures, "borrower_terms")

    def _run(self, name: str, model: Model, correlation: Floats, role: str | None = None) -> Losses | None:
        guaranteed = not np.array_equal(self._gross.loss, self._net.loss)
        try:
            losses = model(self._net, correlation)
            gross = model(self._gross, correlation) if losses and guaranteed else None
        except BreakdownError as error:
            self._notes.warn("model_failed", f"There is no {name}. {error}")
            return None
        if losses is None:
            self._notes.note(
                "no_granularity_adjustment",
                f"There is no {name}, because at a correlation of 0 there is nothing to adjust.",
            )
            return None
        figures = losses.by_borrower()
        self._figures[name] = figures | {
            "gross_capital": (gross.by_borrower() if gross else figures)["capital"],
            "asset_correlation": correlation,
            **{f"capital_at_{end}": np.full_like(correlation, np.nan) for end in _ENDS},
        }
        unknown = {column: np.nan for column in _OPTIONAL if column not in losses.levels}
        self._levels.append(
            losses.levels.assign(model=name, scenarios=losses.scenarios or np.nan, role=role, **unknown)
        )
        for text in losses.notes:
            self._notes.note("model_note", f"{name}: {text}")
        for text in losses.warnings:
            self._notes.warn("model_warning", f"{name}: {text}")
        return losses

    def _read_estimates(self, role: str) -> pandas.DataFrame:
        rows = (
            "SELECT * EXCLUDE (borrower_id, role, sectors) FROM borrower_correlations WHERE role = "
            f"'{role}' ORDER BY borrower_id"
        )
        return self._db.view("ordered", rows).frame()
