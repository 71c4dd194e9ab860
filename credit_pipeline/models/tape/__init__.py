"""PD from the loan tape: yearly hazards of default and of early payoff, fitted on counts by profile."""
