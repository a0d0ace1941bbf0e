"""A whole channel from a receiver that may see only part of it: retune, set the gain, and stitch."""
