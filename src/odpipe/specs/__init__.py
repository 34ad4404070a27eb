"""What each stage is given: frozen dataclasses of numbers in km, s and rad, and their codec."""
