"""What a transmitter may radiate, and whether a measurement shows that it does no more."""
