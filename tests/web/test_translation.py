"""A language is one file: with a made-up one, no English is left on any page."""

import re
from html.parser import HTMLParser

import pytest
from babel.messages import Catalog, pofile

from core.model.inspection import Inspection, InspectionPlot, InspectionVerdict, Stretch, StretchState
from core.text import language
from edge.survey.forms import SurveyForms
from sdr.errors import ReceiverError
from storage.database import open_store
from storage.inspections import add_inspection
from tests.support import posts
from tests.support.command import wait_for
from tests.support.instruments import open_rehearsal
from tests.support.kits import INTERFERER, place, rehearsal
from tests.support.pages import client_for, post_client, survey_client
from tests.support.sentences import every_sentence
from web.access import HostGuard

CODE = "zz"
PLACEHOLDER_OR_WORD = re.compile(r"%\(\w+\)\w|&\w+;|\{[\w.]+(?::\S*?\})?|([A-Za-z]+)")
SYMBOLS = "dB dBµV dBFS MHz UTC Emed Enorm DVB QAM PDF HTML PEM CSV GeoJSON KML GE MER UTF dvbfield English"
SPOKEN_ATTRIBUTES = ("aria-label", "aria-description", "placeholder", "title", "data-confirm", "data-prompt")
USERS_TEXT = "Ours Theirs Hill Dale Nobody Ideal Log periodic no"
MODE_PARTS = re.compile(r"QPSK|\d+K-ext|PP\d|alpha=\d [HL]P")
PLAIN_ENGLISH = re.compile(r"\(stated\)|cell_id|σsp")
"""What reaches the pages as plain text, and not as a message."""


def made_up(sentence):
    return PLACEHOLDER_OR_WORD.sub(lambda match: "ж" * len(match[0]) if match[1] else match[0], sentence)


@pytest.fixture(scope="module", autouse=True)
def made_up_language(tmp_path_factory):
    catalogue = Catalog(locale="en")
    for sentence in every_sentence():
        if sentence == ".":
            catalogue.add(".", ",")
        elif isinstance(sentence, str):
            catalogue.add(sentence, made_up(sentence))
        else:
            catalogue.add(tuple(sentence), tuple(map(made_up, sentence)))
    folder = tmp_path_factory.mktemp("language")
    with (folder / f"{CODE}.po").open("wb") as file:
        pofile.write_po(file, catalogue)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(language, "files", lambda package: folder)
        language.Language(CODE)


class ReadableText(HTMLParser):
    """What a reader sees or hears of a page, but for codes."""

    def __init__(self, html):
        super().__init__()
        self.texts = []
        self.feed(re.sub(r"<code>.*?</code>", "", html))

    def handle_starttag(self, tag, attributes):
        self.texts += [value for name, value in attributes if name in SPOKEN_ATTRIBUTES]

    def handle_data(self, data):
        self.texts.append(data)


def english_on(response):
    assert f'<html lang="{CODE}">' in response.text
    known = {*SYMBOLS.split(), *USERS_TEXT.split()}
    texts = [PLAIN_ENGLISH.sub("", MODE_PARTS.sub("", text)) for text in ReadableText(response.text).texts]
    return {text.strip() for text in texts if set(re.findall(r"[A-Za-zµ]{2,}", text)) - known}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    def air(channel, time_s):
        if 400 < time_s < 600:
            raise ReceiverError("вынут")
        return {40: 60, 41: 50, 44: None}[channel]

    settings = {"channels": [posts.WANTED, {"channel": 44}], "transmitters": [posts.INTERFERER]}
    with posts.Trial(tmp_path_factory.mktemp("post") / "a.db", air, **settings) as trial:
        trial.post.run(30 * 12)
        yield trial


@pytest.mark.parametrize("path", ["/", "/status", "/events", "/history/1/hour", "/history/2/year"])
def test_a_posts_pages(trial, path):
    assert english_on(post_client(trial.db, trial.post, language=CODE).get(path)) == set()


@pytest.mark.parametrize("path", ["/", "/post", "/inspections", "/reports", "/map", "/missing"])
def test_a_databases_pages(trial, path):
    assert english_on(client_for(trial.db, language=CODE).get(path)) == set()


@pytest.mark.slow
def test_the_survey_page(tmp_path):
    config = rehearsal(tmp_path, [(place(1), "HCHDT,3,T")], INTERFERER)
    with open_rehearsal(config) as session:
        client = survey_client(tmp_path / "survey.db", SurveyForms(session), language=CODE)
        token = re.search(r'name="token" value="(.*?)"', client.get("/").text)[1]
        english = set()
        for azimuth in ("", "200", "83", "400"):  # wanted, anomalous, an interferer, and refused
            form = {"token": token, "action": "start", "azimuth": azimuth}
            english |= english_on(client.post("/", data=form, follow_redirects=True))
            wait_for(lambda: not session.view().measuring)
            english |= english_on(client.get("/"))
        for path in ("/plan", "/plan/transmitter", "/plan/transmitter?name=Theirs"):
            english |= english_on(client.get(path))
    assert english == set()


@pytest.mark.parametrize("kind", ["mask", "spurious", "transmitter"])
def test_an_inspections_page(db, kind):
    inspection = Inspection(
        kind=kind,
        title="Маска",
        verdict=InspectionVerdict.FAIL,
        reason="Выше",
        worst_margin_db=-2,
        stretches=(Stretch(4, 5, StretchState.OVER),),
        plot=InspectionPlot("dB", [4, 5], [-30, -40], [-32, -42], [None, None]),
    )
    with open_store(db, write=True) as store, store.atomic():
        add_inspection(store, inspection)
    response = client_for(db, language=CODE).get("/inspections")
    assert english_on(response) == set()
    assert ">4,2</text>" in response.text


def test_numbers_take_the_decimal_mark(trial):
    assert ">60,0</td>" in client_for(trial.db, language=CODE).get("/post").text


def test_users_text_stays_text(db):
    page = client_for(db, language=CODE).get("/").text
    assert ("&lt;b&gt;Hill" in page, "<b>" in page) == (True, False)


def test_a_refusal_is_translated_but_json_stays_english(db):
    client = client_for(db, HostGuard("127.0.0.1", []).check, language=CODE)
    refusal = client.get("/", headers={"Host": "other.example"})
    assert (refusal.status_code, english_on(refusal)) == (400, set())
    assert client.get("/api/events?limit=0").json["error"].startswith("limit must be")
