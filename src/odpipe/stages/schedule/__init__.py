"""The schedule stage: the worth of each pass, and the best schedule of each size."""
