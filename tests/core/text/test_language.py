"""The Russian catalogue holds every sentence of the reports, and nothing else."""

import re

from babel.messages import extract, pofile

from core.model.flags import Flag
from core.model.position import Located
from core.model.warnings import MethodWarning, WarningCode
from core.text.language import Language
from core.text.result_wording import HEAT_CAUSES
from tests.support.scenes import ROOT
from web.reports import missing_items


def sentences():
    found = {".", *(one.template for one in WarningCode), *(one.label for one in Flag)}
    found |= {*missing_items.ITEMS.values(), *missing_items.OTHER_ITEMS, *HEAT_CAUSES.values()}
    for path in ROOT.glob("web/templates/report/*.html"):
        keywords, options = {"_": None, "gettext": None}, {"trimmed": "true", "silent": "false"}
        found |= {one[1] for one in extract.extract_from_file("jinja2", path, keywords, options=options)}
    for path in [*ROOT.glob("web/templates/report/*.html"), ROOT / "core/text/language.py"]:
        for call in re.findall(r"\.say\(\s*(\".*)", path.read_text()):
            found |= {text.replace(r"\u00a0", "\u00a0") for text in re.findall(r'"([^"]*\{[^"]*)"', call)}
    return found


def test_the_catalogue_is_whole():
    with (ROOT / "core/text/ru.po").open("rb") as file:
        catalogue = {message.id: message.string for message in pofile.read_po(file) if message.id}
    assert catalogue.keys() == sentences()
    for english, russian in catalogue.items():
        assert russian
        assert sorted(re.findall(r"\{.*?\}|%\(\w+\)s", english)) == sorted(
            re.findall(r"\{.*?\}|%\(\w+\)s", russian)
        )


def test_numbers_take_the_languages_marks():
    russian, english = Language("ru"), Language("en")
    assert (russian.number(-12.34), english.number(-0.01), english.number(None)) == ("−12,3", "0.0", "—")
    assert (english.margin(-0.02), english.margin(3, at_least=True)) == ("−0.02", "≥\u00a0+3.0")
    assert english.position(Located(lat=-33.5, lon=-70.25)) == "33.50000°\u00a0S 70.25000°\u00a0W"
    assert "v1.2" in russian.caution(
        MethodWarning(WarningCode.CLOSE_ZONES, {"zone": "v1.2", "distance_m": 10})
    )
