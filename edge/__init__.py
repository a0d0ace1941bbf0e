"""The method, the loops that apply it, and the command line."""
