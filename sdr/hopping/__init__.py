"""A whole channel from a receiver that may see only part of it: tune, range the gain, and stitch."""
