"""Where the instrument is."""
