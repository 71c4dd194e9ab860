"""The PD models, and each borrower's PD."""
