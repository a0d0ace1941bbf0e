"""The languages: English, and one for each `.po` file here."""

from functools import cache
from importlib.resources import files

from core.text.catalogue import entry
from core.text.po_file import translated_entries

ENGLISH = "en"
_FILE_NAMES = sorted(path.name for path in files("core.text").iterdir())
LANGUAGES = (ENGLISH, *(name.removesuffix(".po") for name in _FILE_NAMES if name.endswith(".po")))


@cache
def language_name(code: str) -> str:
    """What a language calls itself. Its file is not kept, since nobody may be reading in it."""
    if code == ENGLISH:
        return "English"
    with files("core.text").joinpath(f"{code}.po").open(encoding="utf-8-sig") as lines:
        for sentence, forms in translated_entries(lines):
            if sentence == entry("frame.language_name"):
                return forms[0]
    return code
