"""A parallel or a meridian in words, with no more digits than it has."""

from core.model.message import Message

_DECIMALS = 7


def latitude_words(lat: float) -> Message:
    degrees = round(abs(lat), _DECIMALS)
    return Message("map.north", degrees=degrees) if lat >= 0 else Message("map.south", degrees=degrees)


def longitude_words(lon: float) -> Message:
    """A longitude, which may have run on across the antimeridian.

    >>> longitude_words(180.25).split()
    ['179.75°', 'W']
    """
    lon -= 360 * round(lon / 360)
    degrees = round(abs(lon), _DECIMALS)
    return Message("map.east", degrees=degrees) if lon >= 0 else Message("map.west", degrees=degrees)
