"""From samples to averaged spectra."""
