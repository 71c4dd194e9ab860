"""PDs from markets that have passed no test: who takes one, or would have."""

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.text import counted
from credit_pipeline.settings.pd import PdSettings
from credit_pipeline.settings.pd_sources import PD_SOURCES
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes


def note_untested_pds(db: Database, chosen: Table, settings: PdSettings, notes: Notes) -> None:
    """`chosen` has each borrower's pd_source."""
    names = [source.name for source in settings.sources]
    for source in (each for each in PD_SOURCES if each.why_untested and each.name in names):
        name, offers, why = source.name, source.offers, source.why_untested
        taken = names[names.index(name) + 1 :] if settings.passes_over_untested else [name]
        sources = ", ".join(map(literal, taken))
        for row in db.rows(f"""
            SELECT {why} AS why, count(*) AS borrowers
            FROM {identifier(offers.table)}
            SEMI JOIN (FROM {chosen} WHERE pd_source IN [{sources}]) USING (borrower_id)
            WHERE ({offers.where}) AND ({offers.pd}) IS NOT NULL AND {why} IS NOT NULL
            GROUP BY ALL ORDER BY ALL
        """):
            who, what = (
                counted(row["borrowers"], "borrower"),
                f'"{name}", which has passed no test: {row["why"]}',
            )
            if settings.passes_over_untested:
                notes.note(
                    "untested_market_pd_passed_over",
                    f"The next source of PD is taken for {who} in place of {what}. To use it all the same, "
                    "set pd.untested_market to use.",
                )
            else:
                notes.warn(
                    "untested_market_pd_in_capital",
                    f"The capital of {who} rests on a PD from {what}. That PD also moves with share prices, "
                    "and is no long-run rate. To take the next source, set pd.untested_market to pass_over.",
                )
