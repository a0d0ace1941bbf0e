"""What a hub does not take, and that nothing of it reaches a figure."""

import json
from base64 import b64decode
from dataclasses import replace
from datetime import timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from core.model.keys import SigningKey
from edge.hub.intake import Intake
from edge.mqtt.connection import Arrival
from storage import set_aside
from storage.hub_database import open_for_hub
from tests.support.hubs import (
    MadeUpPost,
    arrival,
    as_of_0_6_0,
    contact_of,
    content,
    hear,
    kind_of,
    numbered,
    rounds_and_events,
    set_aside_in,
    summaries,
)
from tests.support.posts import START
from tests.support.records import execute

LATER = START + timedelta(days=1)


def causes(db):
    return [message.cause for message in set_aside_in(db)]


def test_the_signature_is_what_the_manual_says(hill):
    for arrived in hill.messages:
        message = content(arrived)
        signature = b64decode(message.pop("signature"))
        form = json.dumps({"message": message, "topic": kind_of(arrived)}, sort_keys=True, separators=",:")
        key = x509.load_der_x509_certificate(b64decode(message["certificate"])).public_key()
        key.verify(signature, form.encode(), ec.ECDSA(hashes.SHA256()))
        assert key == hill.key.private.public_key()


def test_a_signature_outlasts_another_layout_but_not_a_key_added_after_it(hill, hub):
    sent = numbered(hill.messages)[0]
    added = sent.payload.removesuffix(b"}") + b',"e_dbuvm":99.0}'
    relaid = json.dumps(dict(reversed(content(sent).items())), indent=2, ensure_ascii=False).encode()
    hear(hub, [replace(sent, payload=added), replace(sent, payload=relaid)])
    assert (causes(hub), execute(hub, "SELECT e_dbuvm FROM places")) == (
        ["altered"],
        [(content(sent)["e_dbuvm"],)],
    )


def test_a_change_to_any_key_of_a_message_is_seen(hill, hub):
    altered = []
    for arrived in {kind_of(arrived): arrived for arrived in hill.messages}.values():
        for key, value in content(arrived).items():
            changed = value + 1 if isinstance(value, float) else "changed"
            altered.append(arrival("Hill", kind_of(arrived), content(arrived) | {key: changed}))
    hear(hub, altered)
    assert (set(causes(hub)), rounds_and_events(hub)) == ({"altered"}, ([], []))
    assert execute(hub, "SELECT * FROM senders") == []


def test_the_first_key_holds_against_another_key_no_key_and_a_post_of_the_same_name(hill, hub):
    hear(hub, hill.messages)
    real = content(numbered(hill.messages)[0])
    forged = {key: real[key] for key in real.keys() - {"certificate", "signature"}} | {"uuid": "forged"}
    namesake = MadeUpPost("Hill")
    strangers = [
        arrival("Hill", "rounds", forged, SigningKey.generate()),
        arrival("Hill", "rounds", forged),
        namesake.round(LATER, 40, 99),
        namesake.health(LATER),
        namesake.health(LATER + timedelta(minutes=1)),  # only the latest is kept
        arrival("Dale", "rounds", forged | {"post": "Dale"}, SigningKey.generate()),
        arrival("Dale", "rounds", forged | {"post": "Dale", "post_uuid": "own"}),
        arrival("Dale", "rounds", forged),
        replace(numbered(hill.messages)[0], topic="dvbfield/Hill/events"),
    ]
    hear(hub, 2 * strangers, LATER)
    assert causes(hub) == [
        *("other_key", "unsigned", "other_key", "other_key"),
        *("other_post", "other_post", "other_post", "altered"),
    ]
    assert (rounds_and_events(hub), summaries(hub)) == (rounds_and_events(hill.db), summaries(hill.db))
    contact = contact_of(hub)
    assert (contact.fingerprint, contact.last_seen[:10]) == (hill.key.public.fingerprint, "2026-06-01")


def test_another_post_cannot_end_an_alarm(hub):
    hill, dale = MadeUpPost("Hill"), MadeUpPost("Dale")
    hear(hub, [hill.event("disk", START, uuid="one"), dale.event("disk", START, LATER, uuid="one")])
    assert (execute(hub, "SELECT end FROM events"), causes(hub)) == ([(None,)], ["other_post"])


def test_an_upgraded_post_is_held_to_its_key_from_its_first_signed_message(hill, hub):
    unsigned = list(as_of_0_6_0(numbered(hill.messages)))
    hear(hub, unsigned[:2])
    assert contact_of(hub).fingerprint is None
    hear(hub, [numbered(hill.messages)[2], unsigned[3]])
    assert (contact_of(hub).fingerprint, causes(hub)) == (hill.key.public.fingerprint, ["unsigned"])


@pytest.mark.parametrize("new_key", [SigningKey.generate(), None])
def test_a_new_key_that_is_accepted_brings_in_what_it_signed_and_no_more(hub, new_key):
    post, stranger = MadeUpPost("Hill"), MadeUpPost("Hill")
    hear(hub, [post.round(START, 40, 60, 0)])
    post.key = new_key
    hear(hub, [post.round(LATER, 40, 61, 0), stranger.round(LATER, 40, 99), post.round(LATER, 41, 40, 0)])
    with open_for_hub(hub) as store:
        Intake(store).trust(set_aside_in(hub)[0].id)
    assert execute(hub, "SELECT e_dbuvm FROM places") == [(60,), (61,), (40,)]
    assert causes(hub) == ["other_key"]
    assert contact_of(hub).fingerprint == (new_key and new_key.public.fingerprint)


def spoiled_round(**changes):
    return arrival("Hill", "rounds", content(MadeUpPost("Hill", signs=False).round(START, 40, 60)) | changes)


def minute(**changes):
    return content(spoiled_round())["minutes"][0] | changes


@pytest.mark.parametrize(
    ("arrived", "words"),
    [
        (Arrival("dvbfield/Hill/rounds", b""), "not JSON"),
        (Arrival("dvbfield/Hill/rounds", b'{"uuid": "cut of'), "not JSON"),
        (Arrival("dvbfield/Hill/rounds", b"\xff\xfe\x00"), "not JSON"),
        (Arrival("dvbfield/Hill/rounds", b"[" * 5000), "not JSON"),
        (Arrival("dvbfield/Hill/rounds", b" " * 200_000), "larger than"),
        (Arrival("dvbfield/Hill/rounds", b"[1]"), "not a JSON object"),
        (Arrival("dvbfield/Hill/rounds", b"{}"), "sequence"),
        (Arrival("dvbfield/Hill/health", b'{"time": "noon"}'), "time"),
        (Arrival("dvbfield/Hill/online", b'"yes"'), "neither true nor false"),
        (Arrival("dvbfield/Hill/weather", b"{}"), "No post uses"),
        (Arrival("dvbfield//online", b"true"), "name"),
        (spoiled_round(post=7), "name"),
        (spoiled_round(reason="\ud800"), "not JSON"),
        (spoiled_round(e_dbuvm="60"), "e_dbuvm"),
        (spoiled_round(e_dbuvm=True), "e_dbuvm"),
        (spoiled_round(e_dbuvm=float("nan")), "e_dbuvm"),
        (spoiled_round(e_dbuvm=1e300), "e_dbuvm"),
        (spoiled_round(sequence=1 << 70), "sequence"),
        (spoiled_round(time="2026-06-01T00:00:00"), "time"),
        (spoiled_round(time="9999-12-31T23:59:59Z"), "time"),
        (spoiled_round(uuid="../a"), "uuid"),
        (spoiled_round(width_hz=5e6), "5 MHz"),
        (spoiled_round(verdict="splendid"), "verdict"),
        (spoiled_round(signals=[{"mer_db": "good"}]), "signals.0.mer_db"),
        (spoiled_round(signals=[{"mer_db": float("inf")}]), "signals.0.mer_db"),
        (spoiled_round(minutes=[minute(e_tally="AAAA")]), "a minute"),
        (spoiled_round(minutes=[minute(e_tally="AQABAAAAAgABAAAA")]), "a minute"),  # the lowest first
        (spoiled_round(minutes=[minute(readings=1)]), "a minute"),
        (spoiled_round(minutes=[minute(start="2026-06-01T00:00:07Z")]), "a minute"),
        (MadeUpPost("Hill", signs=False).event("gnss", LATER, START), "ends before"),
        (MadeUpPost("Hill").event("of_next_year", START), "kind"),
        (MadeUpPost("Hill").health(START, calibration_expires="soon"), "calibration_expires"),
        (MadeUpPost("Hill").health(START, lat=91), "lat"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_message_is_set_aside_with_its_cause_and_the_next_is_taken(hub, arrived, words):
    hear(hub, [arrived, MadeUpPost("Dale").round(START, 40, 60)])
    (message,) = set_aside_in(hub)
    assert (message.cause, words in message.detail) == ("malformed", True), message.detail
    assert execute(hub, "SELECT name FROM posts UNION SELECT name FROM senders") == [("Dale",)]
    assert execute(hub, "SELECT count(*) FROM places") == [(1,)]


def test_a_signed_message_that_cannot_be_read_is_not_asked_for_again(hub):
    post = MadeUpPost("Hill")
    hear(hub, [post.round(START, 40, 60), post.event("of_next_year", START), post.round(LATER, 40, 60)])
    assert (contact_of(hub).missing_messages, contact_of(hub).set_aside_messages) == (0, 1)


def test_a_message_that_is_signed_again_is_set_aside_once(hub):
    hear(hub, [MadeUpPost("Hill").health(START)])
    stranger = MadeUpPost("Hill", signs=False).round(START, 40, 60)
    key = SigningKey.generate()
    hear(hub, [arrival("Hill", "rounds", content(stranger), key) for _ in range(3)])
    assert causes(hub) == ["other_key"]


def test_a_flood_keeps_only_the_latest(hub, monkeypatch):
    monkeypatch.setattr(set_aside, "MOST_MESSAGES", 3)
    hear(hub, [Arrival("dvbfield/Hill/rounds", b"%d" % number) for number in range(10)])
    assert [message.payload for message in set_aside_in(hub)] == [b"7", b"8", b"9"]
