"""Holding a transmitter against the emission standards: from what the user names to a verdict."""
