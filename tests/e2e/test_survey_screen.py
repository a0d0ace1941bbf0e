"""The survey's screen in a real Chromium, at a phone's size."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from core.model.flags import Flag
from core.model.levels import Scale
from core.model.message import Message
from core.model.position import PHONE
from edge.survey.forms import SurveyForms
from tests.support.browser import chromium, faint_texts, phone_in, photograph, served, small_targets
from tests.support.command import wait_for
from tests.support.instruments import open_rehearsal
from tests.support.kits import INTERFERER, place, rehearsal
from tests.support.pages import survey_client
from web.pages.survey_view import AimingLevel, Measuring

pytestmark = pytest.mark.slow

LONG = "Радиотелевизионная передающая станция имени Столетия Республики у деревни Малые Новосёлки"

# Whatever scrolls, is cut off by the screen's edge, or spills out of a box that does not end it with dots.
OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll("main, main *")]
  .filter((e) => e.checkVisibility() && e instanceof HTMLElement && e.clientWidth)
  .filter((e) => getComputedStyle(e).textOverflow !== "ellipsis" && !e.matches(".two-lines, input, select"))
  .filter((e) => e.scrollWidth > e.clientWidth + 1
    || (e.matches("html, main, main > *") && e.scrollHeight > e.clientHeight))
  .map((e) => `${e.outerHTML.slice(0, 60)} ${e.scrollWidth} × ${e.scrollHeight}`)"""

# Keeps what the page's script makes, so that the test can read the pitch and the volume.
LISTENER = """for (const kind of ["OscillatorNode", "GainNode"]) {
  window[kind] = class extends window[kind] {
    constructor(...given) { super(...given); window[`the${kind}`] = this; }
  };
}"""


class Staged(SurveyForms):
    """A real survey, shown with some things changed."""

    def __init__(self, session):
        super().__init__(session)
        self.changes, self.alarms = {}, []

    def view(self):
        return replace(super().view(), **self.changes)

    def faults(self):
        return self.alarms


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def kit(tmp_path):
    minutes = [(place(number), "HCHDT,3,T") for number in range(1, 4)]
    config = rehearsal(tmp_path, minutes, INTERFERER + 'limit_dbuvm = 45\npolarisation = "horizontal"\n')
    config.write_text(config.read_text().replace("Ours", LONG).replace("Theirs", f"2 {LONG}"))
    (tmp_path / "zones.csv").write_text(f"name,lat,lon\n{LONG},53.9,27.5\nDale,53.95,27.5\n")
    with open_rehearsal(config) as session:
        survey = Staged(session)
        with served(survey_client(tmp_path / "survey.db", survey).application) as survey.url:
            yield survey


def states(survey):
    """Takes the survey through each state, and gives its name."""
    level = wait_for(lambda: survey.view().level)

    def done(**form):
        assert survey.submit(form | {"form_name": form["action"]}, None) is None
        wait_for(lambda: not survey.view().measuring)

    survey.changes = {"level": level}
    yield "first"
    survey.alarms = [Message("database.disk_full", where=LONG, cause="database or disk is full")] * 2
    done(action="start")
    yield "covered"
    done(action="start")
    yield "question"
    asked = survey.view().question
    survey.changes |= {"question": replace(asked, visit=replace(asked.visit, compass=PHONE))}
    yield "phone-question"
    survey.changes = {"level": level}
    done(action="start", azimuth="90", north="true")
    yield "interferer"
    survey.changes |= {"measuring": Measuring(asked.visit, 12, 30, 36)}
    yield "measuring"
    survey.changes = {}
    done(action="start", azimuth="200")
    done(action="log-anomalous")
    indicative = AimingLevel(107.5, Scale.INDICATIVE_FIELD, (Flag.INDICATIVE, Flag.NEAR_NOISE), 112.5, 355)
    no_verdict = Message("survey.no_verdict_uncalibrated")
    survey.changes = {
        "level": indicative,
        "indicative_error_db": 12,
        "no_verdict": no_verdict,
        "inside": False,
    }
    yield "indicative"
    survey.changes |= {"fix": PHONE, "course_to_zone": (25_600, 232)}
    yield "far"
    relative = replace(indicative, scale=Scale.RELATIVE, now_db=-107.5, peak_db=-100)
    survey.changes |= {"level": relative, "fix": None, "course_to_zone": None}
    yield "relative"
    zone = survey.view().zone
    wanted, interferers = (
        [replace(series, missing=0) for series in role] for role in (zone.wanted, zone.interferers)
    )
    finished = replace(zone, wanted=wanted, interferers=interferers)
    survey.changes = {"level": level, "zone": finished, "following_zone": None, "notes": (LONG,)}
    yield "finished"


def test_no_state_needs_scrolling_in_either_language(browser, kit):
    with phone_in(browser, locale="ru") as russian, phone_in(browser, color_scheme="dark") as english:
        for state in states(kit):
            for language, page in (("ru", russian), ("en", english)):
                page.goto(kit.url)
                photograph(page, f"survey-{state}-{language}")
                assert (state, language, page.evaluate(OVERFLOWING)) == (state, language, [])
                assert (small_targets(page), faint_texts(page)) == ([], [])
                needed = ["#question"] if "question" in state else ["#verdict", "#progress", "button.big"]
                for part in ("#level", "#tone", "#peak", *needed):
                    expect(page.locator(part)).to_be_in_viewport(ratio=1)
                page.goto("about:blank")


def test_the_tone_follows_the_level_and_lasts_from_place_to_place(browser, kit):
    def stage(level_db):
        kit.changes = {"level": AimingLevel(level_db, Scale.FIELD, (), 70, None)}

    def hear(test):
        page.wait_for_function(f"() => {test}")

    stage(50)
    with phone_in(browser) as page:
        page.add_init_script(LISTENER)
        page.goto(kit.url)
        page.get_by_role("button", name="Tone for aiming").click()
        hear("theGainNode.gain.value > 0.1")
        first_hz = page.evaluate("theOscillatorNode.frequency.value")
        page.get_by_role("button", name="Measure for 60 s").click()
        expect(page.locator("#verdict")).to_contain_text("Covered")
        expect(page.locator("#tone")).to_have_attribute("aria-pressed", "true")
        hear("theGainNode.gain.value > 0.1")
        stage(62)  # twelve semitones
        hear(f"Math.abs(theOscillatorNode.frequency.value / {first_hz} - 2) < 0.01")
        stage(None)
        hear("theGainNode.gain.value < 0.001")


def test_a_bad_value_is_named_and_kept(browser, kit):
    with phone_in(browser) as page:
        page.goto(kit.url)
        page.locator("#place-details").click()
        page.get_by_label("Height, m").fill("ten")
        page.get_by_role("textbox", name="Notes").fill("birches")
        page.get_by_role("textbox", name="Notes").press("Enter")
        page.get_by_role("button", name="Measure for 60 s").click()
        expect(page.locator("#refusal")).to_contain_text("the height")
        expect(page.get_by_label("Height, m")).to_be_focused()
        photograph(page, "survey-refused")
        page.get_by_label("Height, m").fill("7,5")
        page.get_by_role("button", name="Close").click()
        page.get_by_role("button", name="Measure for 60 s").click()
        expect(page.locator("#verdict")).to_contain_text("Covered")
    visit = kit.view().last[1].visit
    assert (visit.height_m, visit.notes) == (7.5, "birches")
