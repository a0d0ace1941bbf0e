"""The pages, without a server."""

from edge.reporting.campaign_reader import CampaignReader
from web.app import create_app


def client_for(db, *guards):
    """The pages of `dvbfield serve`."""
    return create_app(db, CampaignReader(), None, *guards).test_client()


def survey_client(db, forms):
    return create_app(db, None, forms).test_client()


def post_client(db, post):
    return create_app(db, CampaignReader(), running=post).test_client()
