"""From an empty folder: the code, the password and the steps of the set-up."""

import pytest

from tests.support.appliances import POST, Phone, appliance_in, errors_on, value_on
from tests.support.command import answer, run

PASSWORD = {"password": "длинный пароль", "password_again": "длинный пароль"}


def claim(phone, code=None, **fields):
    code = code or phone.appliance.device.ownership.code
    return phone.send("/welcome/password", code=code, **{"language": "ru"} | PASSWORD | fields)


@pytest.mark.parametrize(("asked", "heading"), [("ru-RU,ru;q=0.9", "Язык"), ("de", "Language")])
def test_every_page_leads_to_the_welcome_in_the_browsers_language(tmp_path, asked, heading):
    with appliance_in(tmp_path, language=asked) as phone:
        for path in ("/", "/settings/antenna", "/backup.zip"):
            response = phone.get(path)
            assert (response.request.path, f"<h1>{heading}</h1>" in response.text) == ("/welcome", True)
        assert phone.get("/api/status").json["state"] == "setting_up"


def test_a_passer_by_cannot_claim_it_and_cannot_go_on_guessing(tmp_path):
    with appliance_in(tmp_path) as phone:
        assert phone.appliance.device.ownership.code not in phone.get("/welcome/password").text
        refusals = [claim(phone, f"0000-0000-{guess:04}") for guess in range(11)]
        assert [response.status_code for response in refusals] == [400] * 10 + [429]
        assert errors_on(refusals[0]) == {"code": "This is not the set-up code."}
        assert value_on(refusals[0], "code") == "0000-0000-0000"
        assert not (tmp_path / "password.hash").exists()


def test_the_code_is_good_once_however_it_is_typed(tmp_path):
    with appliance_in(tmp_path) as phone:
        code = phone.appliance.device.ownership.code
        assert (tmp_path / "setup-code").stat().st_mode & 0o077 == 0
        assert list(errors_on(claim(phone, password_again="другой пароль"))) == ["password_again"]
        assert list(errors_on(claim(phone, password="short"))) == ["password"]
        assert claim(phone, f" {code.replace('-', ' ')} ").request.path == "/settings/role"
        assert (phone.settings.page.language, (tmp_path / "setup-code").exists()) == ("ru", False)
        stranger = Phone(phone.appliance)
        assert stranger.get("/welcome/password").request.path == "/login"
        assert stranger.get("/settings/role").request.path == "/login"


def test_the_set_up_goes_on_where_a_restart_left_it(tmp_path):
    with appliance_in(tmp_path) as phone:
        claim(phone)
        assert phone.send("/settings/role", role="post").request.path == "/settings/receiver"
        assert phone.send("/settings/receiver", fields={"receiver-source": "rtlsdr"}).status_code == 200
    with appliance_in(tmp_path) as phone:
        assert phone.send("/login", password=PASSWORD["password"]).status_code == 200
        assert phone.get("/").request.path == "/settings/antenna"
        assert list(errors_on(phone.send("/settings/antenna"))) == ["antenna-factor_db"]
        for step in ("antenna", "position", "channels"):
            phone.send(f"/settings/{step}", "next")
        phone.send("/settings/calibration", "finish")
        phone.supervisor.step()
        state = phone.get("/api/device").json
        assert state["state"] == "waiting"
        assert state["missing"] == ["antenna", "position", "channels", "calibration"]
        assert "Не выбран ни один канал" in phone.get("/").text


def test_an_existing_installation_measures_at_once_with_its_settings_and_password(tmp_path):
    earlier = POST.replace('[device]\nrole = "post"\n', '[page]\npassword_file = "old.hash"\n')
    assert run("password", tmp_path / "old.hash", input="the old password").returncode == 0
    with appliance_in(tmp_path, earlier, role="post") as phone:
        phone.supervisor.step()
        assert phone.get("/").request.path == "/login"
        phone.send("/login", password="the old password")
        assert phone.get("/api/device").json["state"] == "measuring"
    assert phone.config.read_text().startswith(earlier)
    with appliance_in(tmp_path, role="kit") as phone:
        assert phone.settings.device.role == "post"


def test_on_loopback_a_device_that_is_set_up_needs_no_password_unless_it_had_one(tmp_path):
    with appliance_in(tmp_path, POST) as phone:
        assert phone.get("/settings").request.path == "/settings"
        phone.send("/settings/password", **PASSWORD)
        assert Phone(phone.appliance).get("/settings").request.path == "/login"
        assert list(errors_on(phone.send("/settings/password", old_password="no", **PASSWORD))) == [
            "old_password"
        ]
    (tmp_path / "password.hash").write_text("scrypt:81")
    with appliance_in(tmp_path) as phone:
        assert phone.get("/settings").request.path == "/welcome"
        claim(phone)
        assert phone.get("/settings").request.path == "/settings"


@pytest.mark.slow
def test_the_installers_command_gives_the_code_and_a_new_one_for_a_forgotten_password(tmp_path):
    command = ("setup-code", "--data", tmp_path)
    code = answer(*command)["code"]
    assert answer(*command)["code"] == code
    with appliance_in(tmp_path) as phone:
        assert claim(phone, code).status_code == 200
        assert answer(*command) == {"code": None}
        owner = Phone(phone.appliance)
        new = {"password": "another password", "password_again": "another password"}
        assert claim(owner, answer(*command, "--reset")["code"], **new).request.path == "/settings/role"
        assert phone.get("/settings").request.path == "/login"
