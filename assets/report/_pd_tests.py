"""Which tests each source of PD gets, and the outcomes that they are made on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pandas import DataFrame

from credit_pipeline.core.duck import literal
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK, levels
from credit_pipeline.models.segments.credible_pds import credible_pds, order_of_grades
from credit_pipeline.models.segments.rates import long_run_pds
from credit_pipeline.models.validation.calibration import Record, calibration_findings, judge_calibration
from credit_pipeline.models.validation.findings import Finding, Verdict, overall
from credit_pipeline.models.validation.graded import Basis, GradedCohorts, as_dated
from credit_pipeline.models.validation.ranking import judge_power, ranking_findings
from credit_pipeline.settings.pd_sources import OVERRIDE, SEGMENT, TAPE, PdSource
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database
from credit_pipeline_assets.pd.lender import rewritten_fields

#: The table of fits of each source that can be pinned.
_FITS = {"statements": "pd_model", TAPE.name: "tape_model"}
_MENDED = "Today's rates have taken that year in, and do not fail on it."
_UNDATED = (
    "The tape has one row for a loan's life, though, and a grade or a PD that was changed as the loan "
    "went bad would flatter it. Month-end files would settle that."
)


@dataclass
class PdTests:
    db: Database
    graded: GradedCohorts
    settings: Settings
    correlation: float

    @property
    def of_the_lender(self) -> Iterator[str]:
        """The sources that put a PD on the lender's own view. They are tested even if they feed nothing."""
        if len(self.graded.by_pd):
            yield "lender"
        if len(self.graded.by_grade) and self.settings.pd.rating_scale:
            yield "rating_scale"
        if len(self.graded.by_grade) and self.settings.pd.segmentation == "rating":
            yield SEGMENT.name

    def of(self, name: str) -> list[Finding]:
        """The verdict on a value of pd_source, and then its tests."""
        source = self.settings.pd.source(name)
        if source is OVERRIDE:
            found = [_untested("An override is a judgement, which no test covers.")]
        elif name in self.settings.pd.own_sources:
            found = [_untested("It is a table of your own, whose past PDs the pipeline cannot make.")]
        elif source is SEGMENT:
            found = self._segments()
        elif name == "lender":
            found = self.graded.pd_findings(self.correlation)
        elif name == "rating_scale":
            found = self.graded.scale_findings(self.settings.pd.rating_scale, self.correlation)
        else:
            found = list(self._model(source))
        verdict = overall(found, needs="calibration")
        if verdict.verdict is Verdict.UNPROVEN:
            verdict = replace(verdict, finding=f"It passed its tests. {_UNDATED}")
        return [verdict, *found]

    def _segments(self) -> list[Finding]:
        """Rates fit the history that they come from. So those of a year ago are tested on the year since."""
        name = self.settings.pd.segmentation
        basis = self.graded.rating_basis if "rating" in name.split(CROSS) else Basis.DATED
        # The rates are by a life tape's latest grade, even where its first is known.
        regraded = "as_of_date IS NULL AND rating IS DISTINCT FROM origination_rating"
        if basis is Basis.ORIGINATION and self.db.table("loans").count(regraded):
            basis = Basis.REWRITTEN if "rating" in rewritten_fields(self.db) else Basis.LATEST
        if basis is Basis.REWRITTEN:
            text = "It goes by grades that were rewritten after default, so its rates are too low."
            return [Finding("calibration", Verdict.FAILED, text)]
        if (last := self._last_year(name)).empty:
            return [
                _untested("It takes two whole years of history: one for the rates, and one to test them on.")
            ]
        noun = "grade" if name == "rating" else "segment"
        last = self.graded.in_order(last) if name == "rating" else last
        found = [*calibration_findings(last, correlation=self.correlation, noun=noun)]
        if any(each.verdict is Verdict.FAILED for each in found):
            found = self._unless_mended(found, last, name)
        if name == WHOLE_BOOK:
            found.insert(0, Finding("power", Verdict.NOT_TESTED, "It gives every borrower the same PD."))
        else:
            # Segments that do not rank still have their true rates.
            ranked = ranking_findings(last)
            found[:0] = (
                replace(f, verdict=Verdict.WATCH) if f.verdict is Verdict.FAILED else f for f in ranked
            )
        lead = "Last year's rates are tested on this year."
        found = [replace(f, finding=f"{lead} {f.finding}") if f.test == "calibration" else f for f in found]
        return as_dated(found, basis)

    def _unless_mended(self, found: list[Finding], last: DataFrame, name: str) -> list[Finding]:
        """Capital takes today's rates, which have learnt from that year. A failure stands if they fail."""
        today = self.db.rows(f"SELECT segment, pd FROM segment_pd WHERE segmentation = {literal(name)}")
        rows = last.assign(pd=last.grade.map({row["segment"]: row["pd"] for row in today}))
        again = calibration_findings(rows[rows.pd < 1], correlation=self.correlation)
        still = {(each.test, each.grade) for each in again if each.verdict is Verdict.FAILED}
        return [
            replace(each, verdict=Verdict.WATCH, finding=each.finding and f"{each.finding} {_MENDED}")
            if each.verdict is Verdict.FAILED and (each.test, each.grade) not in still
            else each
            for each in found
        ]

    def _last_year(self, name: str) -> DataFrame:
        """Each segment's last cohort, with the PD that the cohorts before it gave, from the lowest PD up."""
        counts = self.db.view(
            "own_counts",
            f"FROM default_counts WHERE segmentation IN ({', '.join(map(literal, levels(name)))})",
        )
        last = f"period = (SELECT max(period) FROM {counts})"
        earlier = self.db.view("earlier_counts", f"FROM {counts} WHERE NOT {last}")
        pooled = self.db.make_view("segments/pooled_counts", counts=earlier).frame()
        if pooled.empty:
            return pooled
        if self.settings.thin.method == "credibility":
            order = order_of_grades(pooled, stated=self.settings.rating_order, in_book=self.graded.labels)
            rates = credible_pds(pooled, order)
        else:
            rates = long_run_pds(pooled, min_obligors=self.settings.thin.min_obligors)
        pds = dict(zip(zip(rates.segmentation, rates.segment, strict=True), rates.pd, strict=True))

        def nearest(segment: str) -> float:
            parts = segment.split(CROSS)
            keys = [
                (level, CROSS.join(parts[:depth]) or WHOLE_BOOK) for depth, level in enumerate(levels(name))
            ]
            return float(next(pds[key] for key in reversed([*keys, (name, segment)]) if key in pds))

        rows = self.db.connection.sql(f"""
            SELECT period, segment AS grade, obligors, defaults FROM {counts}
            WHERE {last} AND segmentation = {literal(name)} AND obligors > 0 ORDER BY segment
        """).df()
        rows["pd"] = rows["score"] = rows.grade.map(nearest).astype(float)
        return rows[rows.pd < 1].sort_values("pd", kind="stable")

    def _model(self, source: PdSource) -> Iterator[Finding]:
        """From the model's own rows of pd_validation and pd_monitoring."""
        db, model = self.db, source.tested_as or source.name
        latest = db.rows(f"FROM pd_monitoring WHERE model = {literal(model)} ORDER BY check_name, subject")
        # The tests are of models fitted afresh, which say nothing of a pinned one.
        is_pinned = source.name in _FITS and db.table(_FITS[source.name]).count("pinned")
        tests = db.rows(f"""
            FROM pd_validation WHERE model = {literal(model)} AND horizon_years = 1 AND test <> 'shuffled'
            ORDER BY test <> 'walk_forward', test LIMIT {0 if is_pinned else 1}
        """)
        offers = source.offers
        why = source.why_untested and db.table(offers.table).value(
            f"min({source.why_untested}) FILTER ({offers.where})"
        )
        if why:  # its own test, which decides whether it may enter capital
            verdict = Verdict.FAILED if tests else Verdict.NOT_TESTED
            yield Finding("calibration", verdict, f"It has passed no test: {why}.")
            return
        record = None
        for row in tests:
            figures = (row[name] for name in ("accuracy_ratio", "lower", "upper"))
            yield judge_power(*figures, observations=row["statements"], defaults=row["defaults"])
            if row["mean_pd"] is not None:
                years = round((row["last_filing"] - row["first_filing"]).days / 365.25) + 1
                record = Record.evenly(row["statements"], row["defaults"], row["mean_pd"], years=years)
        for row in latest:
            if (
                not record
                and row["check_name"] == "jeffreys"
                and row["subject"] != "pd_5y"
                and not row["remark"]
            ):
                record = Record.evenly(
                    row["statements"], row["value"] * row["statements"], row["expected"], years=1
                )
        if source is TAPE and not is_pinned and (forecast := self._tape_forecasts()):
            yield forecast
        elif record:
            yield judge_calibration(record, correlation=self.correlation, is_by_year=False)
        elif source is TAPE:
            yield _untested(
                "It is tested on the 12 months after a fit, and the history is too short for that yet. Each "
                "refit tries again."
            )
        else:
            yield _untested("It has too few one-year outcomes that it had not seen.")
        # Jeffreys's test there makes no allowance for a bad year.
        alarms = [row for row in latest if row["status"] == "red" and row["check_name"] != "jeffreys"]
        if red := [f"{row['check_name']} of {row['subject']}" for row in alarms]:
            yield Finding(
                "monitoring", Verdict.WATCH, f"Its monitoring is red on: {', '.join(red).replace('_', ' ')}."
            )

    def _tape_forecasts(self) -> Finding | None:
        """The long-run PDs of each of the last ten yearly fits, on the year after it."""
        years = self.db.connection.sql("""
            SELECT
                strftime(known_by, '%Y-%m') AS period, 'all' AS grade, next_borrowers AS obligors,
                next_defaults AS defaults, next_long_run_defaults / next_borrowers AS pd
            FROM tape_model WHERE next_borrowers > 0 ORDER BY known_by DESC LIMIT 10
        """).df()
        if years.empty:
            return None
        [found] = calibration_findings(years, correlation=self.correlation)
        found = replace(found, finding=f"Each year's fit is tested on the next year. {found.finding}")
        [last] = calibration_findings(years[:1], correlation=self.correlation)
        if found.verdict is Verdict.FAILED and (last.p_value or 0) >= 0.05:
            learnt = "Later fits have taken those years in, and a bad year could explain the last one."
            return replace(found, verdict=Verdict.WATCH, finding=f"{found.finding} {learnt}")
        return found


def _untested(why: str) -> Finding:
    return Finding("calibration", Verdict.NOT_TESTED, why)
