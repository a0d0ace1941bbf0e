"""Spectrum analysis: from IQ samples to averaged power spectra, with checks of the ADC's range."""
