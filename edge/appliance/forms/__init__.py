"""The settings as forms: their fields, and how a form that is sent becomes a checked table."""
