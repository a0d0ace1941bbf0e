"""The campaign of the settings is the one on the Reports page, whatever the device does."""

import pytest

from edge.appliance.home import Home
from tests.support.appliances import PAUSED_POST, POST, appliance_in
from tests.support.campaigns import OURS, campaign, store_campaign, visits


@pytest.mark.parametrize("settings", [POST, PAUSED_POST], ids=["measuring", "paused"])
def test_a_post_shows_the_chosen_campaign_and_not_the_latest(tmp_path, settings):
    with appliance_in(tmp_path, f'{settings}[survey]\ncampaign = "Spring"\n') as phone:
        for name in ("Spring", "Autumn"):
            store_campaign(Home.at(str(tmp_path)).db(phone.settings), campaign(visits(OURS, [60])), name)
        phone.supervisor.step()
        phone.appliance.listener.replace_pages(phone.appliance.pages())
        assert phone.get("/metrics").status_code == (200 if settings == POST else 404)
        assert "Campaign:</span> <strong>Spring</strong>" in phone.get("/reports").text
