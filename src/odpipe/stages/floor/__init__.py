"""The floor that no weighting can beat: the filter that estimates every considered parameter."""
