"""Our own ways to estimate what the standards take as given."""
