"""A position on the WGS84 ellipsoid."""


def is_position(lat_deg: float, lon_deg: float) -> bool:
    """Whether this can be a fix. Receivers and recorders write 0, 0 when they have none.

    >>> is_position(53.9, 27.56), is_position(0, 0), is_position(127.56, 53.9)
    (True, False, False)
    """
    return abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and (lat_deg, lon_deg) != (0, 0)
