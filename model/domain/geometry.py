"""Straight lines between points, on a plane and on the earth."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088


def euclidean(origins: Matrix, points: Matrix, *, paired: bool = False) -> Matrix:
    """From each row of x and y in `origins` to each in `points`; if `paired`, row by row only."""
    x, y = origins.T if paired else origins.T[:, :, None]
    east, north = x - points[:, 0], y - points[:, 1]
    lines: Matrix = np.sqrt(east * east + north * north)
    return lines


def great_circles(origins: Matrix, points: Matrix, *, paired: bool = False) -> Matrix:
    """The same in kilometres, for longitudes and latitudes."""
    starts = np.radians(origins).T
    (lon1, lat1), (lon2, lat2) = starts if paired else starts[:, :, None], np.radians(points).T
    haversine = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    lines: Matrix = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return lines
