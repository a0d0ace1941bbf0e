"""The maps as they are drawn, measured with the font that prints them."""

import random
import subprocess
from dataclasses import replace
from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import pytest
from fontTools.pens.boundsPen import BoundsPen
from fontTools.svgLib.path import parse_path
from PIL import ImageFont

from core.method.estimators.geodesy import destination
from core.method.rcc.assessment import assess
from core.model.campaign import PlannedZone
from core.text.language import Language
from edge.reporting.pdf import make_pdf
from tests.support.campaigns import CENTRE, OURS, THEIRS, campaign, mast, visits
from tests.support.command import program
from tests.support.printed import page_texts
from web import maps
from web.reports.rendering import _environment

NAMES = ["A", "Щучинск-Южный, Шишкино ЖЭУ №", "ЩЖЮШМФЫ" * 9, "Большие Мотыкалы", "WWW MMM mast", "Hill"]


@cache
def font(weight):
    match = [program("fc-match"), "--format=%{file}", f"DejaVu Sans:{weight}"]
    return ImageFont.truetype(subprocess.check_output(match, text=True), 100)


def html_of(drawing, language):
    return str(_environment(language).get_template("report/map.html").module.draw(drawing))


def drawn(drawing, language):
    return ElementTree.fromstring(html_of(drawing, language)).find("svg")


def text_box(text):
    """Left, top, right and bottom of the ink of a text that is 10 units high."""
    anchor = {"start": "ls", "middle": "ms"}[text.get("text-anchor", "middle")]
    edges = font(text.get("font-weight", "regular")).getbbox(text.text, anchor=anchor)
    return [float(text.get(axis)) + edge / 10 for axis, edge in zip("xyxy", edges, strict=True)]


def path_box(path):
    parse_path(path.get("d"), pen := BoundsPen(None))
    return pen.bounds


def overlap(one, other):
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def labels_of(svg):
    return [text for text in svg.iter("text") if text.get("class") not in ("scale", "north")]


def scattered(seed):
    """Zones and transmitters in any direction and at any distance, with names up to the longest."""
    chance = random.Random(seed)

    def near(point, most_m):
        return destination(point, chance.uniform(0, 360), chance.uniform(0, most_m))._asdict()

    masts = [
        mast(
            f"{chance.choice(NAMES)}{n}",
            chance.uniform(0, 360),
            10 ** chance.uniform(2, 5.5),
            interferer=n > 0,
        )
        for n in range(chance.randint(1, 4))
    ]
    sites = [
        PlannedZone(name=f"{chance.choice(NAMES)}{n}", **near(CENTRE, 10 ** chance.uniform(3, 5)))
        for n in range(chance.randint(1, 9))
    ]
    made = []
    for transmitter in masts:
        (visit,) = visits(transmitter, [50], readings=1)
        made += [replace(visit, zone=site.name, **near(site.point, 90)) for site in sites[1:]]
        made += [
            replace(visit, zone=sites[0].name, label=str(n + 1), **near(sites[0].point, 90)) for n in range(4)
        ]
    return assess(campaign(made, transmitters=tuple(masts), sites=tuple(sites))).zones


@pytest.mark.parametrize("language", ["en", "ru"])
def test_no_label_covers_the_scale_bar_or_the_north_arrow_or_leaves_the_map(language):
    words = Language(language)
    for seed in range(40):
        zones = scattered(f"{language}{seed}")
        for drawing in (maps.overview(zones, words), maps.plan(zones[0], words)):
            svg = drawn(drawing, language)
            _, _, width, height = map(float, svg.get("viewBox").split())
            fixed = [path_box(path) for path in svg.iterfind(".//path[@class='rule']")]
            fixed += [text_box(text) for text in svg.iter("text") if text not in labels_of(svg)]
            assert len(fixed) == 4
            assert not any(overlap(*pair) for pair in combinations(fixed, 2))
            for box in map(text_box, labels_of(svg)):
                assert not any(overlap(box, other) for other in fixed), seed
                assert 0 <= box[0] < box[2] <= width, seed
                assert 0 <= box[1] < box[3] <= height, seed


def plan_of(*groups):
    (zone,) = assess(campaign(*groups)).zones
    return maps.plan(zone, Language("en"))


def test_each_number_stands_at_its_own_place_and_covers_no_other():
    made = [replace(visit, label=str(40 - 3 * n)) for n, visit in enumerate(visits(OURS, [60] * 10))]
    drawing = plan_of(made)
    spots = {label.text: label.names for label in drawing.labels if not label.kind}
    assert spots == {visit.label: drawing.at(visit.point) for visit in made}
    boxes = map(text_box, labels_of(drawn(drawing, "en")))
    assert not any(overlap(*pair) for pair in combinations(boxes, 2))


def test_places_at_one_spot_share_a_label_and_claim_no_common_verdict():
    drawing = plan_of(visits(OURS, [60] * 7 + [40] * 3, **CENTRE._asdict()))
    assert [label.text for label in drawing.labels if not label.kind] == ["1–10"]
    assert [mark.kind for mark in drawing.marks] == ["place differing", "mast wanted"]


@pytest.mark.parametrize(("apart_m", "shown"), [(1, ["1"]), (40, ["1", "1"])])
def test_a_number_is_shown_wherever_it_was_measured(apart_m, shown):
    here, there = CENTRE._asdict(), destination(CENTRE, 90, apart_m)._asdict()
    drawing = plan_of(visits(OURS, [60], **here), visits(THEIRS, [50], **there))
    assert [label.text for label in drawing.labels if not label.kind] == shown


def test_the_scale_bar_is_as_long_as_it_says():
    ends = [CENTRE, destination(CENTRE, 90, 50)]
    svg = drawn(plan_of(*(visits(OURS, [60], label=str(end), **end._asdict()) for end in ends)), "en")
    xs = [float(mark.get("transform")[10:].split()[0]) for mark in svg.iterfind("g[@class='place covered']")]
    left, _, right, _ = path_box(svg.find(".//path[@class='rule']"))
    stated_m = float(svg.find("text[@class='scale']").text.split()[0])
    assert (right - left) / stated_m == pytest.approx(abs(xs[1] - xs[0]) / 50, rel=0.01)


@pytest.mark.slow
def test_a_hebrew_name_is_printed_from_right_to_left():
    site = PlannedZone(name="חיפה", **CENTRE._asdict())
    zones = assess(campaign(visits(OURS, [60], zone=site.name), sites=(site,))).zones
    pdf = make_pdf(html_of(maps.overview(zones, Language("en")), "en"), None)
    assert site.name in page_texts(pdf)[0]  # pdftotext reads such letters from the right
