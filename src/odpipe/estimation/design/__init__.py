"""Choosing among passes: what each says (`sources`), what a schedule gives, and the search."""
