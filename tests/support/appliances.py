"""An appliance in this process, with no server. The test turns its supervisor by hand."""

import html
import re
from contextlib import contextmanager

from werkzeug.test import Client

from edge.appliance.assembly import StartOptions, open_appliance
from edge.appliance.home import Home
from edge.config.settings import load_settings
from tests.support.command import wait_for
from tests.support.listeners import BROWSER, token_in
from tests.support.scenes import ROOT

RECORDING = ROOT / "recordings/dvbt-2k.sigmf-meta"
POST = f"""# The post by the river
[device]
role = "post"
[receiver]
source = "{RECORDING}"
full_scale_dbuv = 80
[antenna]
factor_db = 14  # from its certificate
[[channels]]
channel = 40
mode = "DVB-T 64-QAM 1/2"
"""
PAUSED_POST = POST.replace('role = "post"', 'role = "post"\npaused = true')
KIT = POST.replace('role = "post"', 'role = "kit"') + "[panel]\nenabled = false\n"


class Phone:
    """A browser without scripts, which always reaches the appliance's present pages."""

    def __init__(self, appliance, language="en"):
        self.appliance, self.supervisor = appliance, appliance.supervisor
        self.config = appliance.device.home.config
        self._headers = BROWSER | {"Accept-Language": language}
        self._client = Client(self._answer)

    def _answer(self, environ, start_response):
        return self.appliance.listener._server.site.app(
            environ | {"REMOTE_ADDR": "127.0.0.1"}, start_response
        )

    @property
    def settings(self):
        return load_settings(self.config)

    def get(self, path):
        return self._client.get(path, headers=self._headers, follow_redirects=True)

    def send(self, path, action="save", fields=(), **more):
        """The form of this action, with the token and the revision that its page holds."""
        page = self.get(path).text
        revision = re.search(r'name="revision" value="(\w*)"', page)
        form = {"token": token_in(page), "form_name": action, "action": action}
        form |= {"revision": revision[1] if revision else ""} | dict(fields) | more
        return self._client.post(path, data=form, headers=self._headers, follow_redirects=True)

    def send_part(self, **form):
        return self._client.post(
            "/api/uploads", data=form | {"token": token_in(self.get("/settings/map").text)}
        )

    def finish_job(self):
        wait_for(lambda: self.supervisor.step() or self.supervisor.job.is_over)
        self.supervisor.step()
        return self.supervisor.job


@contextmanager
def appliance_in(folder, settings=None, language="en", **options):
    if settings is not None:
        folder.mkdir(exist_ok=True)
        (folder / "station.toml").write_text(settings)
    with open_appliance(Home.at(str(folder)), StartOptions(**options)) as appliance:
        appliance.listener.replace_pages(appliance.pages())
        try:
            yield Phone(appliance, language)
        finally:
            appliance.supervisor.stop()
            appliance.supervisor.run()


def errors_on(response):
    """What stands under each field that is marked."""
    found = re.findall(r'(?s)<p class="field-error" id="([\w-]+)-error">.*?</svg>(.*?)</p>', response.text)
    return {name: html.unescape(text) for name, text in found}


def value_on(response, name):
    return html.unescape(re.search(rf'name="{name}"[^>]* value="(.*?)"', response.text)[1])
