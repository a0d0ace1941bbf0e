"""Every sentence that a language must translate. `make language CODE=de` starts a `.po` file."""

import sys

from babel.messages import Catalog, extract, pofile

from core.text.catalogue import all_entries
from tests.support.scenes import ROOT


def template_sentences(pattern="**/*.html"):
    for path in sorted(ROOT.glob(f"web/templates/{pattern}")):
        extracted = extract.extract_from_file("jinja2", path, options={"trimmed": "true", "silent": "false"})
        yield from (sentence for _, sentence, *_ in extracted)


def every_sentence():
    """Each is a string, or a singular and a plural. The first stands for the decimal mark."""
    yield "."
    yield from (entry if isinstance(entry, str) else tuple(entry) for entry in all_entries().values())
    yield from template_sentences()


if __name__ == "__main__":
    catalogue = Catalog(locale=sys.argv[1], project="dvbfield", header_comment="", fuzzy=False)
    for sentence in every_sentence():
        catalogue.add(sentence)
    with (ROOT / f"core/text/{catalogue.locale}.po").open("xb") as file:
        pofile.write_po(file, catalogue, width=0)
