"""A receiver's calibration: the runs on the bench, the file that keeps them, and the response they give."""
