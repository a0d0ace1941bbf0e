"""A receiver's calibration: runs on the bench, the file that keeps them, and what they come to."""
