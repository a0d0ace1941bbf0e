"""Blind OFDM reception, which identifies the stations on a channel. Start at `analysis.identify`.

The stages: baseband, symbol_sync, pilot_sync, channel_estimate, impulse_response, then tps or l1.
"""
