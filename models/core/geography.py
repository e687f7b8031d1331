"""Distances from coordinates."""

from math import asin, cos, pi, radians, sin, sqrt
from typing import Annotated, Protocol

import numpy as np
import polars as pl
from pydantic import Field

from models.core.tables import number

_EARTH_RADIUS_KM = 6371.0

COORDINATES = (
    number("latitude", "degrees", "North of the equator", optional=True, minimum=-90, maximum=90, rate=True),
    number("longitude", "degrees", "East of Greenwich", optional=True, minimum=-180, maximum=180, rate=True),
)
WindingFactor = Annotated[float | None, Field(ge=1, le=5)]


class Place(Protocol):
    latitude: float | None
    longitude: float | None


def straight_km(one: Place, other: Place) -> float | None:
    """The great-circle distance between two rows with `latitude` and `longitude`, if both have them."""
    if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
        return None
    north, east = radians(other.latitude - one.latitude), radians(other.longitude - one.longitude)
    chord = sin(north / 2) ** 2 + cos(radians(one.latitude)) * cos(radians(other.latitude)) * sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(sqrt(min(chord, 1)))


def straight_km_between(*columns: str) -> pl.Expr:
    """The same for whole columns: one end's latitude and longitude, then the other's."""
    north, east, other_north, other_east = (pl.col(name).radians() for name in columns)
    chord = ((other_north - north) / 2).sin() ** 2 + north.cos() * other_north.cos() * (
        (other_east - east) / 2
    ).sin() ** 2
    return 2 * _EARTH_RADIUS_KM * chord.clip(0, 1).sqrt().arcsin()


def estimated_km(sites: pl.DataFrame, ends: pl.DataFrame, winding_factor: float) -> pl.DataFrame:
    """Each `origin` and `destination` that both have coordinates, with `km`."""
    places = sites.select("site", "latitude", "longitude").drop_nulls()
    lanes = ends.join(places, left_on="origin", right_on="site").join(
        places, left_on="destination", right_on="site", suffix="_end"
    )
    straight = straight_km_between("latitude", "longitude", "latitude_end", "longitude_end")
    return lanes.select("origin", "destination", km=winding_factor * straight)


def pairs_within(some: pl.DataFrame, others: pl.DataFrame, km: float) -> int:
    """How many pairs are at most so far apart, without listing them. Each row stands for its `count` of places."""
    if km >= pi * _EARTH_RADIUS_KM or some.is_empty() or others.is_empty():
        return int(some["count"].sum()) * int(others["count"].sum())
    from scipy.spatial import KDTree

    north, east = pl.col("latitude").radians(), pl.col("longitude").radians()
    points = {"x": north.cos() * east.cos(), "y": north.cos() * east.sin(), "z": north.sin()}
    one, other = (KDTree(rows.select(**points).to_numpy()) for rows in (some, others))
    weights = tuple(np.array(rows["count"], dtype=float) for rows in (some, others))
    return round(float(one.count_neighbors(other, 2 * sin(km / (2 * _EARTH_RADIUS_KM)), weights=weights)))
