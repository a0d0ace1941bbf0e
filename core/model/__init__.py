"""The records that pass between measuring, storing and showing."""
