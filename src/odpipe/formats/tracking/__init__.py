"""Files of observed tracking, each of which is read into `Track`s, and the DSN's cards."""
