"""The ground floor: what things are, how they are judged, and how they are worded. It does no I/O."""
