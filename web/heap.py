"""Keeps glibc from holding on to freed memory, which a post cannot spare. Elsewhere it does nothing."""

import ctypes

_M_ARENA_MAX = -8  # from malloc.h
_libc = ctypes.CDLL(None)


def share_one_heap() -> None:
    """Otherwise each thread gets a heap that keeps what was freed in it: together, up to 100 MB."""
    if hasattr(_libc, "mallopt"):
        _libc.mallopt(_M_ARENA_MAX, 1)


def give_back_free_memory() -> None:
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
