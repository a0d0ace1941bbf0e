"""A crew with no plan and no GNSS receiver: the first steps, and the phone's position and compass."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from core.method.rcc.azimuth import declination_deg
from edge.survey.forms import SurveyForms
from tests.support.browser import fits_the_width, phone, photograph, served
from tests.support.campaigns import CENTRE, OURS
from tests.support.command import wait_for
from tests.support.instruments import open_rehearsal
from tests.support.kits import place, rehearsal
from tests.support.pages import survey_client

pytestmark = pytest.mark.slow

# A browser under test gives its position once, and has no compass. These speak as a phone's would.
SENSORS = """
window.accuracy = 400;
const locate = (take) => take({
  coords: { latitude: %r, longitude: %r, accuracy },
  timestamp: Date.now() - (window.lagMs ?? 0),
});
navigator.geolocation.watchPosition = (take) => setInterval(locate, 200, take);
navigator.geolocation.getCurrentPosition = locate;
const turn = () => dispatchEvent(Object.assign(new Event("deviceorientationabsolute"), lying));
setInterval(() => window.lying && turn(), 100);
"""
FLAT = {"beta": 5, "gamma": -3}


@pytest.fixture
def bare_kit(tmp_path):
    config = rehearsal(tmp_path, [(place(1), None)])
    bare = config.read_text().partition("[position]")[0]
    config.write_text(f'{bare}[storage]\ndb = "survey.db"\n[[channels]]\nchannel = 40\nmode = "auto"\n')
    with (
        open_rehearsal(config) as session,
        served(survey_client(tmp_path / "survey.db", SurveyForms(session)).application) as url,
    ):
        yield session, url


def test_from_no_plan_to_a_verdict_with_the_phone_as_gnss_and_compass(bare_kit):
    session, url = bare_kit

    def compass_deg_after(**orientation):
        page.evaluate("orientation => { window.lying = orientation; }", orientation)
        for _ in range(3):
            with page.expect_response("**/api/phone"):
                pass
        return session.view().preview.visit.compass_deg

    with phone(locale="ru") as page:
        page.add_init_script(SENSORS % CENTRE)
        page.goto(url)
        photograph(page, "survey-first-transmitter")
        page.get_by_role("link", name="Канал 40").click()
        page.get_by_label("Название передатчика").fill("Мачта")
        page.get_by_label("Широта").fill(str(OURS.lat))
        page.get_by_label("Долгота").fill("27,5")
        photograph(page, "survey-new-transmitter")
        page.get_by_role("button", name="Добавить").click()
        page.get_by_role("button", name="Использовать этот телефон").click()
        expect(page.locator("[data-state=position-rough]")).to_be_visible()
        photograph(page, "survey-first-zone")
        assert session.here() is None
        page.evaluate("accuracy = 8")
        page.get_by_role("button", name="Добавить зону здесь").click()
        expect(page.locator("#where")).to_contain_text("Зона 1")

        assert compass_deg_after(alpha=10, absolute=False, **FLAT) is None  # it counts from anywhere
        assert compass_deg_after(alpha=10, absolute=True, beta=80, gamma=0) is None
        assert compass_deg_after(webkitCompassHeading=20, webkitCompassAccuracy=10, alpha=77, **FLAT) == 20
        assert compass_deg_after(webkitCompassHeading=20, webkitCompassAccuracy=-1, **FLAT) is None
        assert compass_deg_after(alpha=10, absolute=True, **FLAT) == 350  # alpha runs anticlockwise
        page.locator("button[value=start]").click()
        expect(page.locator("#verdict.covered")).to_be_visible()
        photograph(page, "survey-phone")

        page.get_by_role("link", name="План", exact=True).click()
        expect(page.locator("#corrections")).to_contain_text("DVB-T 64-QAM 1/2 2K")
        assert fits_the_width(page)
        photograph(page, "survey-plan")
        page.evaluate("accuracy = 8")
        wait_for(session.here)  # it is allowed once, for every page
        page.evaluate("lagMs = 60000")
        wait_for(lambda: not session.here())
        page.get_by_role("link", name="Мачта").click()
        assert fits_the_width(page)
        photograph(page, "survey-correct-transmitter")

    visit = session.view().last[1].visit
    assert (visit.fix, visit.accuracy_m, visit.point, visit.alt_m) == ("phone", 8, CENTRE, None)
    true_deg = (350 + declination_deg(CENTRE, 0, datetime.now(UTC))) % 360
    assert (visit.compass, visit.azimuth_deg) == ("phone", pytest.approx(true_deg, abs=0.01))


def test_an_insecure_page_leads_to_https_on_the_same_port(bare_kit):
    session, url = bare_kit
    SurveyForms(session).submit(
        {"action": "new-transmitter", "name": "A", "channel": "40", "role": "interferer"}, None
    )
    with phone() as page:
        page.add_init_script('Object.defineProperty(window, "isSecureContext", { value: false })')
        page.goto(url)
        expect(page.get_by_role("link", name="over HTTPS")).to_have_attribute(
            "href", url.replace("http", "https")
        )
        expect(page.locator("#phone-on")).to_be_hidden()
