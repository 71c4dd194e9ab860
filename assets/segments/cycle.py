"""Where the credit cycle has stood in each year, and where it stands today."""

from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.predictive.cycle import CycleState, filtered_states, state_after
from credit_pipeline.models.predictive.posterior import posterior_of
from credit_pipeline.portfolio.outlook import history_of, whole_book


@monthly_asset(group="segments")
def credit_cycle(default_counts: DataFrame, month: Month) -> DataFrame:
    cohorts = whole_book(default_counts)
    posterior = posterior_of(history := history_of(cohorts, month))
    states = dict(zip(cohorts.period, filtered_states(history, posterior), strict=True))
    if not states:
        states[str(month)] = CycleState(0.0, 1.0, posterior.persistence, posterior.correlation)
    elif str(month) not in states:
        states[str(month)] = state_after(states[max(states)], -history.times[-1])
    table = DataFrame([{"period": period} | vars(state) for period, state in states.items()])
    counts = cohorts[["period", "obligors", "defaults"]].astype({"period": table.period.dtype})
    return table.merge(counts, how="left")
