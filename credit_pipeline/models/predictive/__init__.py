"""Next year's defaults and losses, with the doubt about every estimate counted in."""
