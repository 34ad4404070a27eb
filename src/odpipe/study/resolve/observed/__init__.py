"""From a set's files to its links: what is read, selected, joined to its ramps and calibrated."""
