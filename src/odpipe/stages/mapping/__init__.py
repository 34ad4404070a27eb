"""Solutions, crossed with consider sigmas, at some times in one frame."""
