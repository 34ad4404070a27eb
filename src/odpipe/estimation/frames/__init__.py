"""Output frames, and their registry. Each takes a `Place`, and its study keys as arguments."""

from odpipe.estimation.frames import (
    b_plane,
    cartesian,
    elements,
    equator_crossing,
    link_loss,
    parameters,
)

FRAMES = {
    "plane_of_sky": cartesian.SKY,
    "icrf": cartesian.ICRF,
    "rtn": cartesian.ORBITAL,
    "spherical": elements.SPHERICAL,
    "keplerian": elements.KEPLERIAN,
    "b_plane": b_plane.B_PLANE,
    "equator_crossing": equator_crossing.EQUATOR_CROSSING,
    "link_loss": link_loss.LINK_LOSS,
    "parameters": parameters.PARAMETERS,
}
