"""Builds and publishes a month from the assets that it is given. No Dagster."""
