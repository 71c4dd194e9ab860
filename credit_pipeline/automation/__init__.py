"""What to run next, whether files have arrived, and notices. No Dagster."""
