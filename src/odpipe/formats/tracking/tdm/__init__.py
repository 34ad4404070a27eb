"""Reading the CCSDS Tracking Data Message (503.0-B, versions 1 and 2).

The standard leaves it to each producer whether a two-way value is the round trip or half of it.
Here seconds are the round trip, and km and km/s are half of it unless `round_trip` says otherwise.
"""
