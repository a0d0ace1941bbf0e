"""Samples to spectra."""
