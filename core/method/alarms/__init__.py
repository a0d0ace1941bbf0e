"""When an unattended post raises an alarm."""
