"""The languages: English, and one for each `.po` file here."""

from importlib.resources import files

ENGLISH = "en"
_FILE_NAMES = sorted(path.name for path in files("core.text").iterdir())
LANGUAGES = (ENGLISH, *(name.removesuffix(".po") for name in _FILE_NAMES if name.endswith(".po")))
