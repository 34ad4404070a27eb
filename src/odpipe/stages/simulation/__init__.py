"""Every sample, with its value, its geometry and its partials."""
