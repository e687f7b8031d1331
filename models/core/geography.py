"""Distances from coordinates."""

from math import asin, cos, radians, sin, sqrt

from models.core.frames import Row

_EARTH_RADIUS_KM = 6371.0


def straight_km(one: Row, other: Row) -> float | None:
    """The great-circle distance between two rows with `latitude` and `longitude`, if both have them."""
    if None in (one.latitude, one.longitude, other.latitude, other.longitude):
        return None
    north, east = radians(other.latitude - one.latitude), radians(other.longitude - one.longitude)
    chord = sin(north / 2) ** 2 + cos(radians(one.latitude)) * cos(radians(other.latitude)) * sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(sqrt(min(chord, 1)))
