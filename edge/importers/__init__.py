"""The readers of users' files: tables, traces, plans, masks and settings."""
