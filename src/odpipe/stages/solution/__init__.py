"""Many weightings and cutoffs of one simulation, with one set of unknowns."""
