"""Errors in the calibration of the media that a signal crosses."""

from collections.abc import Callable

import numpy as np

from odpipe.arrays import FloatArray, apply
from odpipe.astro.bodies import EARTH, SUN
from odpipe.measurements import media
from odpipe.measurements.light_time import Contact, Signal
from odpipe.measurements.links import Columns, Link, Scene
from odpipe.measurements.parameters.base import Delay


def troposphere_wet(scene: Scene, link: Link, signal: Signal) -> Columns:
    return _troposphere(signal, media.CHAO_WET)


def troposphere_dry(scene: Scene, link: Link, signal: Signal) -> Columns:
    return _troposphere(signal, media.CHAO_DRY)


def ionosphere_night(scene: Scene, link: Link, signal: Signal) -> Columns:
    for contact in signal.contacts:
        yield contact.station.name, _shell(link, signal, contact)


def ionosphere_day(scene: Scene, link: Link, signal: Signal) -> Columns:
    """The zenith delay is that of the afternoon peak."""
    for contact in signal.contacts:
        to_sun = -signal.position_from(SUN, contact.event)
        outward, east, _ = apply(contact.event.local_axes, to_sun).T
        daylight = media.daylight(np.arctan2(-east, outward))
        yield contact.station.name, _shell(link, signal, contact) * daylight


def ionosphere_scale(scene: Scene, link: Link, signal: Signal) -> Columns:
    """A multiple of the scene's electron density, integrated along each leg."""
    for leg, gain, frequency in zip(signal.legs, signal.gains, link.frequencies, strict=True):
        if scene.electron_content and np.isfinite(frequency):
            start, end = (signal.position_from(EARTH, event) for event in (leg.start, leg.end))
            # The leg crosses the ionosphere at whichever end is lower.
            rising = np.linalg.norm(start, axis=1) < np.linalg.norm(end, axis=1)
            times = np.where(rising, leg.start.times, leg.end.times)
            content = scene.electron_content(start, end, times)
            yield "", gain * media.plasma_delay_km(content, frequency)


def solar_plasma(scene: Scene, link: Link, signal: Signal) -> Columns:
    """Electrons per km^3 at 1 au, falling with the square of the distance from the Sun."""
    for leg, gain, frequency in zip(signal.legs, signal.gains, link.frequencies, strict=True):
        start, end = (signal.position_from(SUN, event) for event in (leg.start, leg.end))
        yield (
            "",
            gain * media.plasma_delay_km(1e-6 * media.solar_wind_path_km(start, end), frequency),
        )


def _troposphere(signal: Signal, constants: tuple[float, float]) -> Columns:
    for contact in signal.contacts:
        slant = media.chao_mapping(contact.elevation, *constants)
        yield contact.station.name, signal.gains[contact.leg] * slant


def _shell(link: Link, signal: Signal, contact: Contact) -> FloatArray:
    dispersion = (media.IONOSPHERE_REFERENCE_FREQUENCY / link.frequencies[contact.leg]) ** 2
    return signal.gains[contact.leg] * dispersion * media.thin_shell_mapping(contact.elevation)


def _at_zenith(
    lengthens: Callable[[Scene, Link, Signal], Columns], what: str, dispersive: bool = False
) -> Delay:
    return Delay(
        name=lengthens.__name__,
        unit="km",
        description=f"{what} zenith delay{' at 8.4 GHz' * dispersive} at each station",
        of=("stations",),
        lengthens=lengthens,
        dispersive=dispersive,
    )


# Tracing rays is slow and barely depends on the orbit, so this column is made once, and stored.
IONOSPHERE = Delay(
    name="ionosphere_scale",
    unit="1",
    description="A multiple of `truth.ionosphere`",
    needs="ionosphere",
    lengthens=ionosphere_scale,
    dispersive=True,
)
TYPES = (
    _at_zenith(troposphere_wet, "Wet"),
    _at_zenith(troposphere_dry, "Dry"),
    _at_zenith(ionosphere_day, "Daytime", dispersive=True),
    _at_zenith(ionosphere_night, "Constant", dispersive=True),
    IONOSPHERE,
    Delay(
        name="solar_plasma",
        unit="1/km^3",
        description="The solar wind's electron density at 1 au",
        lengthens=solar_plasma,
        dispersive=True,
    ),
)
