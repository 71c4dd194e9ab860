"""The settings in credit-pipeline.yaml, a module for each subject."""
