"""The assets by group, and their Dagster wiring. Installed as `credit_pipeline_assets`."""
