"""What the columns mean in a table of stations, of windows or of observed tracking."""
