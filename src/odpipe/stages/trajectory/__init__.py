"""States, the transition matrix, and partials for the forces' parameters."""
