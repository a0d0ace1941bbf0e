"""How things are judged: what the standards prescribe, and our own estimators and alarms."""
