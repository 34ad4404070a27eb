"""Time scales, frames, bodies and their ephemeris, stations and orbital elements."""
