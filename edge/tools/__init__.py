"""Commands that look after a station: calibrate, scan, self-test, doctor and merge."""
