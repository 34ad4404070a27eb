"""Light time, observables, media, tracking schedules and the partials of measurements."""
