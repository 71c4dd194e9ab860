"""Cohorts, and what each segment's history says of its PD, LGD and volatility."""
