"""Files of trajectories, each of which is read into one `Ephemeris`."""
