"""The names of ours that no project's own table may have.

They are the tables that we had when projects could first have their own. Never add to them: a project may
have taken the name of any later table, and keeps it.
"""

_TABLES = """
    asymptotic_capital asymptotic_losses attribution attribution_causes attribution_remainders backtest
    basel_cases book borrower_changes borrower_correlations borrower_overrides borrower_pd borrower_terms
    capital capital_by_segment capital_contributions capital_tests charge_offs concentration
    correlation_cycle correlation_tests correlations correlations_in_use cpi creditriskplus_capital
    creditriskplus_correlations creditriskplus_losses default_accounting default_counts default_events
    default_index default_swings default_volatility defaults delivered_counts equity_history
    estimation_error estimator_bias exposures factor_correlations factor_repairs firm_values flagged_values
    fx_rates irb_capital largest_borrowers loan_events loan_recoveries loan_segments loan_sources loans
    loans_provenance loss_distribution market_falls market_map market_model market_paths market_pd
    monthly_counts override_status overrides overrides_provenance paths_to_default pd_calibration
    pd_explanations pd_inputs pd_model pd_monitoring pd_power_curves pd_segment_power pd_stability
    pd_transforms pd_validation prices prices_provenance pricing quarantine quarantined_snapshots
    quarterly_counts rating_migration ratio_rules ratios reconciliation recoveries reverse_stress
    segment_lgd segment_pd segment_shares shared_correlations simulated_capital simulated_losses size_index
    source_references standardised_capital statement_pd statement_sources statements statements_provenance
    stress trend vanished_loans vintage_curves watchlist
"""
RESERVED = frozenset(_TABLES.split())
