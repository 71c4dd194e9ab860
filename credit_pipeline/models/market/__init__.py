"""Default probabilities from the market value of equity (Crosbie, "Modeling Default Risk")."""
