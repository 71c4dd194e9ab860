"""The deliveries as typed, checked and reconciled tables."""
