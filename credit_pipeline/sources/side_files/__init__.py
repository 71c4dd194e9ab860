"""The files that stand beside a loan tape, and how each is joined to it."""
