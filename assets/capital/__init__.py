"""The book, and its capital under each model."""
