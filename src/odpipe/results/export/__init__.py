"""One case's trajectory as an OEM, and its tracking as a TDM."""
