"""A published or proposed book, and what is asked of it: attribution, stress, prices and explanations."""
