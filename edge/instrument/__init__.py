"""Receivers, recordings and traces behind one interface, and the loop that measures with them."""
