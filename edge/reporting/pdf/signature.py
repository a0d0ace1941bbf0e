"""A PDF's own signature: PAdES at the level B-B (ETSI EN 319 142-1), which PDF readers check."""

import asyncio
from base64 import b64decode, b64encode
from hashlib import sha256
from io import BytesIO

from asn1crypto import cms, x509
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko.sign.validation import EmbeddedPdfSignature, validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from core.model.keys import PublicKey, SigningKey

_DIGEST = "sha256"
_SPARE_BYTES = 8
"""ECDSA signatures differ a little in length. PDF readers do not check spare room, so it is kept small."""


class _DeviceSigner(signers.Signer):
    """Lets pyHanko sign with the device's key."""

    def __init__(self, key: SigningKey) -> None:
        super().__init__(signing_cert=x509.Certificate.load(b64decode(key.public.text)))
        self._key = key

    async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
        return b64decode(self._key.sign(data))


def with_signature(pdf: bytes, key: SigningKey) -> bytes:
    """The PDF with an invisible signature over all of it."""
    form = signers.PdfSignatureMetadata(
        field_name="Device", md_algorithm=_DIGEST, subfilter=fields.SigSeedSubFilter.PADES
    )
    signer = _DeviceSigner(key)
    trial = asyncio.run(signer.async_sign(sha256().digest(), _DIGEST, use_pades=True))
    hex_digits = 2 * (len(trial.dump()) + _SPARE_BYTES)
    signed = BytesIO()
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    signers.sign_pdf(writer, form, signer, bytes_reserved=hex_digits, output=signed)
    return signed.getvalue()


def is_signed(reader: PdfFileReader) -> bool:
    return any(fields.enumerate_sig_fields(reader, filled_status=True))


def signer_of_whole_file(reader: PdfFileReader, data: bytes) -> str | None:
    """The fingerprint of the key that signed the file, if no byte has been changed or added since."""
    try:
        (signature,) = reader.embedded_signatures
        key = PublicKey.from_text(b64encode(signature.signer_cert.dump()).decode())
        if _is_intact(signature) and _leaves_out_only_itself(signature, data):
            return key.fingerprint
    except Exception:  # a damaged signature can make the parser raise any error
        return None
    return None


def _is_intact(signature: EmbeddedPdfSignature) -> bool:
    """Whether it holds for the bytes that it names. Whether to trust the key is the caller's question."""
    offline = ValidationContext(trust_roots=[signature.signer_cert], allow_fetching=False)
    status = validate_pdf_signature(signature, offline, skip_diff=True)
    return status.intact and status.valid


def _leaves_out_only_itself(signature: EmbeddedPdfSignature, data: bytes) -> bool:
    """Whether the file's one unsigned gap holds exactly what `with_signature` would write there.

    A signature cannot cover its own container, nor the zeros after it. So that is built again from its
    signed parts, and compared.
    """
    start, gap_start, gap_end, rest_bytes = signature.byte_range
    if start != 0 or gap_end + rest_bytes != len(data):
        return False
    digits = _container_of(signature).dump().hex().upper().ljust(gap_end - gap_start - len("<>"), "0")
    return data[gap_start:gap_end] == f"<{digits}>".encode()


def _container_of(signature: EmbeddedPdfSignature) -> cms.ContentInfo:
    stated = signature.signer_info
    signer = signers.ExternalSigner(signature.signer_cert, None, stated["signature"].native)
    return asyncio.run(signer.async_sign_prescribed_attributes(_DIGEST, stated["signed_attrs"]))
