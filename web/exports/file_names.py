"""The names of posts' files. They hold only what any header and any disk can."""

import re
from collections.abc import Mapping

_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9 _-]{0,39}")


def posts_mark(names: Mapping[str, str]) -> str:
    """What stands for some posts, of which `names` gives each name by its UUID.

    >>> posts_mark({"5f1c2a9e-77d0": "Post 1"}), posts_mark({"5f1c2a9e-77d0": "Брест"})
    ('Post_1', '5f1c2a9e')
    """
    if len(names) > 1:
        return "all"
    ((uuid, name),) = names.items()
    return re.sub(r"[^A-Za-z0-9-]", "_", name if _PLAIN_NAME.fullmatch(name) else uuid[:8])


def monthly_file_stem(names: Mapping[str, str], month: str | None, language: str) -> str:
    return "-".join(filter(None, ["monthly", posts_mark(names), month, language]))
