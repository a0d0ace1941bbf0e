"""A message's signature. It is among the message's own keys, so it outlasts any bridge or copy.

Hubs must keep accepting the posts of earlier releases, so the form that is signed is fixed.
"""

import json
from functools import lru_cache
from typing import Any

from core.model.keys import PublicKey, SigningKey

_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"))
_SIGNATURE_KEY = b',"signature":'


class BadSignatureError(Exception):
    """The message has a signature, which does not fit it."""


def payload_of(kind: str, message: dict[str, Any], key: SigningKey | None) -> bytes:
    """The message as JSON. With a key it has `certificate`, and ends with `signature`."""
    if key is None:
        return _as_bytes(message)
    content = _as_bytes(message | {"certificate": key.public.text})
    signature = key.sign(_signed_bytes(kind, content))
    return content.removesuffix(b"}") + _SIGNATURE_KEY + _as_bytes(signature) + b"}"


def signer_of(kind: str, payload: bytes, message: dict[str, Any]) -> str | None:
    """The fingerprint of the key that signed a payload, which reads as `message`. None if it is unsigned."""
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
    # As a post sends it, it is in the signed form already. Writing that again takes a tenth of a hub's time.
    as_sent = payload.removesuffix(_SIGNATURE_KEY + _as_bytes(signature) + b"}") + b"}"
    if not (
        key.verifies(_signed_bytes(kind, as_sent), signature)
        or key.verifies(_signed_bytes(kind, _as_bytes(content)), signature)
    ):
        raise BadSignatureError
    return key.fingerprint


def _signed_bytes(kind: str, content: bytes) -> bytes:
    return b'{"message":%s,"topic":%s}' % (content, _as_bytes(kind))


def _as_bytes(value: object) -> bytes:
    return _ENCODER.encode(value).encode()


@lru_cache(maxsize=8192)
def _public_key(certificate: str) -> PublicKey:
    return PublicKey.from_text(certificate)
