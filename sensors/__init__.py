"""Where the instrument is, where it points, and the state of its board."""
