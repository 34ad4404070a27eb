"""Checks across sections, and the specs that each stage gets from them."""
