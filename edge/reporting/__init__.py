"""Stored campaigns and events, read back for reports, exports and verification."""
