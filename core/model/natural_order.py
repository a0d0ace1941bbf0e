"""The order in which people expect names that hold numbers."""

import re

_NUMBER = re.compile("[0-9]+")
_MOST_DIGITS = 10


def in_natural_order(name: str) -> str:
    """A key to sort by.

    >>> sorted(["Post 10", "post 2"], key=in_natural_order)
    ['post 2', 'Post 10']
    """
    return _NUMBER.sub(lambda number: number[0].zfill(_MOST_DIGITS), name.casefold())
