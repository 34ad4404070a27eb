"""Least squares, stochastic parameters, consider analysis and output frames."""
