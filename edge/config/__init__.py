"""The settings, and the setup that they come to on a channel."""
