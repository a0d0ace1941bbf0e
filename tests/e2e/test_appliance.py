"""From an empty folder to a result, with a phone and no command but `start`, on the emulated dongle."""

import re
import zipfile
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from core.method.estimators.geodesy import destination
from core.model.position import Point
from edge.config.settings import load_settings
from tests.support.browser import fits_the_width, phone, photograph
from tests.support.command import answer, serving, wait_for
from tests.support.printed import page_texts
from tests.support.records import execute
from tests.support.scenes import answers, dongle

pytestmark = pytest.mark.slow

HERE = Point(53.9, 27.5)
MAST = destination(HERE, 0, 9000)
MULTIPLEX, NEIGHBOUR = "dvbt-2k@626:60,echo=1.1/-6", "dvbt2-8k@642:50"
PASSWORD = "восемь знаков"
JOB = {"timeout": 120_000}
# Chromium's own emulated position keeps the time at which it was set, and is soon refused as stale.
PHONES_GNSS = f"""
const coords = {{ latitude: {HERE.lat}, longitude: {HERE.lon}, accuracy: 5 }};
const locate = (take) => take({{ coords, timestamp: Date.now() }});
navigator.geolocation.watchPosition = (take) => setInterval(locate, 500, take);
navigator.geolocation.getCurrentPosition = locate;
"""
ENGLISH_WORDS = re.compile(r"[A-Za-z]{3,} [a-z]{2,}")


class Crew:
    """Counts taps: one for a button or a field, and two for a list. Typing is not counted."""

    def __init__(self, page, name):
        self.page, self.taps = page, 0
        self._name, self._screens = name, 0
        page.on("dialog", self._agree)

    def _agree(self, dialog):
        dialog.accept()
        self.taps += 1

    def tap(self, name, role="button"):
        self.page.get_by_role(role, name=name).first.click()
        self.taps += 1

    def type(self, label, text):
        self.page.get_by_label(label).locator("visible=true").first.fill(str(text))
        self.taps += 1

    def choose(self, label, option):
        self.page.get_by_label(label).first.select_option(option)
        self.taps += 2

    def sees(self, text, **waiting):
        """Wait for a screen, and check it as a whole."""
        page = self.page
        expect(page.get_by_text(text).locator("visible=true").first).to_be_visible(**waiting)
        self._screens += 1
        photograph(page, f"{self._name}-{self._screens:02}")
        assert fits_the_width(page)
        shown = page.locator("body").inner_text()
        assert not re.search(r"--\w|`dvbfield|station\.toml", shown)
        if page.locator("html").get_attribute("lang") == "ru":
            assert ENGLISH_WORDS.findall(shown.replace("RTL-SDR Blog", "")) == []


@contextmanager
def first_visit(folder, name, **options):
    """The crew at the device's first page, over HTTPS, and the code that the command printed."""
    air = dongle(MULTIPLEX, NEIGHBOUR, unit=23)
    options |= {"ignore_https_errors": True}
    with phone(**options) as page, serving("start", "--data", folder, prefix=air) as (process, url):
        code = re.search(r"\d{4}-\d{4}-\d{4}", process.stderr.readline())[0]
        page.add_init_script(PHONES_GNSS)
        page.goto(url.replace("http:", "https:"))
        yield Crew(page, name), code


def test_a_crew_sets_a_kit_up_in_russian_and_gets_its_signed_protocol(emulator, tmp_path):
    folder, (u_dbuv, sigma_sp_db) = tmp_path / "empty", answers(MULTIPLEX)
    with first_visit(folder, "kit", locale="ru", timezone_id="Europe/Minsk") as (crew, code):
        page = crew.page
        crew.sees("Выберите язык")
        crew.tap("Русский")
        crew.sees("Код настройки")
        crew.type("Код настройки", code)
        crew.type("Новый пароль", PASSWORD)
        crew.type("Новый пароль ещё раз", PASSWORD)
        crew.tap("Далее")
        crew.sees("Для чего этот прибор?")
        crew.type("Фамилия или бригада", "Бригада 1")
        crew.tap("Далее")
        crew.sees("Приёмник подключён")
        crew.tap("Далее")
        crew.sees("Затухание в кабеле")
        crew.type("Коэффициент калибровки антенны", "14,5")
        crew.type("Погрешность антенны", 2)
        crew.type("Высота антенны", 10)
        crew.type("Затухание в кабеле", "2,5")
        crew.type("Погрешность кабеля", "0,5")
        crew.tap("Далее")
        crew.sees("Приёмник ГНСС")
        crew.tap("Далее")

        crew.sees("Подключите антенну")
        crew.choose("С канала", "39")  # the whole band needs no such taps, but takes the test a minute more
        crew.choose("По канал", "43")
        crew.tap("Сканировать диапазон")
        crew.sees("Обзор диапазона")
        crew.sees("Найдено в эфире", **JOB)
        expect(page.locator(".found")).to_have_text(
            [re.compile("Канал 40.*DVB-T 64-QAM 1/2", re.S), re.compile("Канал 42.*DVB-T2", re.S)]
        )
        crew.tap("Использовать отмеченные")

        crew.sees("Что у вас есть?")
        crew.type("Мощность в канале", f"{u_dbuv:.1f}".replace(".", ","))
        crew.tap("Приёмник уже прогрет", "checkbox")
        crew.tap("Откалибровать")
        crew.sees("Идёт калибровка")
        crew.sees("Калибровка сохранена", **JOB)
        expect(page.locator("#coverage li").first).to_have_attribute("data-state", "calibrated")
        crew.tap("Завершить")
        taps_to_set_up = crew.taps

        crew.sees("Канал 40")
        crew.tap("Канал 40", "link")
        crew.sees("Широта")
        crew.type("Название", "Северная мачта")
        crew.type("Широта", f"{MAST.lat:.5f}")
        crew.type("Долгота", f"{MAST.lon:.5f}")
        crew.tap("Добавить")
        expect(page.locator("#first-zone")).to_be_visible()
        crew.sees("телефон")
        crew.tap(re.compile("телефон", re.I))
        crew.tap(re.compile("зону здесь"))
        crew.sees(re.compile(r"^7[67],\d$"))  # 60 dBµV, with the antenna and the cable
        crew.type("Азимут", 352)
        crew.tap(re.compile("Измер"))
        expect(page.locator("#countdown")).to_be_visible()
        crew.sees("Остановить")
        crew.sees("В зоне покрытия", **JOB)
        assert page.evaluate("document.documentElement.scrollHeight") <= 740

        crew.tap("Отчёты", "link")
        crew.sees("Протокол")
        with page.expect_download(**JOB) as download:
            crew.tap("Протокол, Русский, PDF", "link")
        download.value.save_as(pdf := tmp_path / "protocol.pdf")
        print(f"Taps: {taps_to_set_up} to set up, and {crew.taps} to the protocol")
        assert crew.taps <= 40

    rows = execute(folder / "readings.db", "SELECT e_dbuvm, sigma_sp_db, fix FROM readings")
    assert len(rows) >= 30
    assert sorted(row[0] for row in rows)[len(rows) // 2] == pytest.approx(u_dbuv + 14.5 + 2.5, abs=0.5)
    assert sorted(row[1] for row in rows)[len(rows) // 2] == pytest.approx(sigma_sp_db, abs=0.3)
    assert {row[2] for row in rows} == {"phone"}
    protocol = " ".join(page_texts(pdf.read_bytes()))
    assert ("Северная мачта" in protocol, "Бригада 1" in protocol) == (True, True)
    verification = answer("verify", pdf, "--db", folder / "readings.db")
    assert (verification["verified"], verification["signed"]) == (True, True)


def test_a_post_is_set_up_shows_a_relative_level_and_is_calibrated_later(emulator, tmp_path):
    folder, (u_dbuv, _) = tmp_path / "empty", answers(MULTIPLEX)
    # 14 dB/m at 626 MHz. It is large enough to be sent in parts.
    rows = [f"{470 + step / 100:.12f},{12 + step / 7800:.18f}\n" for step in range(31_201)]
    (tmp_path / "antenna.csv").write_text("".join(["MHz,AF (dB/m)\n", *rows]))
    with first_visit(folder, "post", locale="en", color_scheme="dark") as (crew, code):
        page = crew.page
        crew.tap("English")
        crew.type("Set-up code", code)
        crew.type("New password", PASSWORD)
        crew.type("New password again", PASSWORD)
        crew.tap("Next")
        crew.tap("An unattended post", "radio")
        crew.type("Name of the post", "River")
        crew.sees("What is this device for?")
        crew.tap("Next")
        crew.sees("The receiver is connected")
        crew.tap("Next")
        page.get_by_label("Or its table").first.set_input_files(tmp_path / "antenna.csv")
        crew.taps += 2
        crew.type("True azimuth", 950)
        crew.tap("Next")
        crew.sees("It must be 360 or less.")
        expect(page.get_by_text("Chosen: antenna.csv")).to_be_visible()
        crew.type("True azimuth", 95)
        crew.tap("Next")
        crew.tap("Take the phone's position")
        crew.sees("good to 5 m")
        crew.tap("Next")
        crew.choose("From channel", "40")
        crew.choose("To channel", "40")
        crew.tap("Scan the band")
        crew.sees("Found on the air", **JOB)
        crew.choose("What is expected here", "interferer")
        crew.tap("Use the ticked channels")
        crew.sees("Warm-up")
        crew.tap("Go on without a calibration")
        print(f"Taps: {crew.taps} to a post that measures")
        assert crew.taps <= 30

        wait_for(lambda: (folder / "readings.db").exists() and page.locator(".channel").count())
        crew.sees(re.compile("relative", re.I), **JOB)
        crew.tap("Settings", "link")
        crew.sees("Not set")
        crew.tap("Calibration", "link")
        crew.sees("Nothing yet")
        crew.tap("Pause measuring and calibrate")
        crew.sees("Measuring is paused")
        crew.type("Channel power", f"{u_dbuv - 107:.1f}")
        crew.choose("Unit", "dbm")
        crew.tap("The receiver is warm already", "checkbox")
        crew.tap("Calibrate")
        crew.sees("The calibration is saved", **JOB)
        crew.tap("Finish and measure")
        fields = "SELECT e_dbuvm FROM readings WHERE e_dbuvm NOT NULL"
        assert wait_for(lambda: execute(folder / "readings.db", fields))[0][0] == pytest.approx(
            u_dbuv + 14, abs=0.5
        )
        crew.sees("dBµV/m", **JOB)

        crew.tap("Settings", "link")
        crew.tap("Backup", "link")
        crew.tap("Make a backup")
        crew.sees("The backup is ready")
        with page.expect_download() as download:
            crew.tap("Download", "link")
        assert "readings.db" in zipfile.ZipFile(download.value.path()).namelist()
        crew.tap("Settings", "link")
        crew.tap("Device check", "link")
        crew.tap("Check the device")
        crew.sees("The position is stated", **JOB)

    settings = load_settings(folder / "station.toml")
    assert (settings.post.name, settings.position.location.point) == ("River", HERE)
    assert [(block.channel, block.role) for block in settings.channels] == [(40, "interferer")]
