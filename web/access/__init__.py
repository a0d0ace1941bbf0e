"""Who may see the pages, and which requests may act."""

from collections.abc import Callable

from flask.typing import ResponseReturnValue

from web.access.forms import FormGuard, form_token
from web.access.gate import Access
from web.access.guesses import TooManyGuessesError
from web.access.hosts import HostGuard, is_loopback
from web.access.writing import may_write

__all__ = [
    "Access",
    "FormGuard",
    "Guard",
    "HostGuard",
    "TooManyGuessesError",
    "form_token",
    "is_loopback",
    "may_write",
]

Guard = Callable[[], ResponseReturnValue | None]
"""Gives or raises the answer that refuses the present request, or gives None to let it pass."""
