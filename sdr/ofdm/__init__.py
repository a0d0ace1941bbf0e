"""Who is transmitting, read from the signal: `analysis.identify` is the way in."""
