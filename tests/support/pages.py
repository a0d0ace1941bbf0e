"""The pages, without a server."""

from edge.post.pages import post_pages
from edge.reporting.campaign_reader import CampaignReader
from edge.survey.pages import survey_pages
from web.app import create_app
from web.pages.database import database_pages


def client_for(db, *guards, **options):
    """The pages of `dvbfield serve`."""
    return create_app(database_pages(db, CampaignReader()), *guards, **options).test_client()


def survey_client(db, forms, **options):
    return create_app(survey_pages(db, CampaignReader(), forms), **options).test_client()


def post_client(db, post, **options):
    return create_app(post_pages(db, CampaignReader(), post), **options).test_client()
