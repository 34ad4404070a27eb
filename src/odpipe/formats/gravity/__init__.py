"""Gravity fields: the files of each format, and those that are built in."""
