"""Tests of the grades, PDs and LGDs that feed capital."""
