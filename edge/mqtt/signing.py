"""A message's signature. It is among the message's own keys, so it outlasts any bridge or copy.

Hubs must keep accepting the posts of earlier releases, so the form that is signed is fixed.
"""

import json
from functools import lru_cache
from typing import Any

from core.model.keys import PublicKey, SigningKey

_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"))


class BadSignatureError(Exception):
    """The message has a signature, which does not fit it."""


def signed(kind: str, message: dict[str, Any], key: SigningKey | None) -> dict[str, Any]:
    """The message with `certificate` and `signature`. With no key it stays as it is."""
    if key is None:
        return message
    content = message | {"certificate": key.public.text}
    return content | {"signature": key.sign(_signed_bytes(kind, content))}


def signer_of(kind: str, message: dict[str, Any]) -> str | None:
    """The fingerprint of the key that signed the message, or None if it is unsigned."""
    content = dict(message)
    signature, certificate = content.pop("signature", None), content.get("certificate")
    if signature is None and certificate is None:
        return None
    if not isinstance(signature, str) or not isinstance(certificate, str):
        raise BadSignatureError
    try:
        key = _public_key(certificate)
    except ValueError:
        raise BadSignatureError from None
    if not key.verifies(_signed_bytes(kind, content), signature):
        raise BadSignatureError
    return key.fingerprint


def _signed_bytes(kind: str, content: dict[str, Any]) -> bytes:
    return _ENCODER.encode({"topic": kind, "message": content}).encode()


@lru_cache(maxsize=8192)
def _public_key(certificate: str) -> PublicKey:
    return PublicKey.from_text(certificate)
