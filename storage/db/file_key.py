"""The random key with which one study file, and each backup of it, is encrypted."""

import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

NONCE_BYTES = 12


class FileKey:
    """AES-256-GCM. What is encrypted for one place cannot be decrypted for another."""

    def __init__(self, secret: bytes = b"") -> None:
        self.secret = secret or secrets.token_bytes(32)
        self._cipher = AESGCM(self.secret)

    def encrypt(self, content: bytes, place: str) -> bytes:
        """A new nonce, and then the ciphertext."""
        nonce = secrets.token_bytes(NONCE_BYTES)
        return nonce + self._cipher.encrypt(nonce, content, place.encode())

    def decrypt(self, encrypted: bytes, place: str) -> bytes:
        """Raises ValueError unless this key encrypted these very bytes for this place."""
        try:
            return self._cipher.decrypt(encrypted[:NONCE_BYTES], encrypted[NONCE_BYTES:], place.encode())
        except InvalidTag:
            raise ValueError(f"its {place} is not what Trialscore wrote") from None
