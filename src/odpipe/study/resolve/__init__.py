"""Checks across sections, and the plain settings that each stage gets from them."""
