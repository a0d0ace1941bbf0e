"""The unattended post."""
