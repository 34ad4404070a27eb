"""Time scales, frames, the planetary ephemeris, stations and orbital elements."""
