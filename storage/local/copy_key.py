"""A copy's own key. It signs the copy's reports, and seals what is meant for one other copy alone."""

import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, PublicKey, SealedBox

from storage.records import signing

_SALT = 32
_NONCE = bytes(12)  # Each message has a key of its own, by its salt.


class CopyKey:
    """Its public half is an Ed25519 key and then an X25519 key, in hexadecimal."""

    def __init__(self, secret: str = "") -> None:
        self.secret = secret or secrets.token_hex(32)
        self._signing = signing.PrivateKey.from_private_bytes(_derived(bytes.fromhex(self.secret), b"", b"signing"))
        self._agreeing = X25519PrivateKey.from_private_bytes(_derived(bytes.fromhex(self.secret), b"", b"agreeing"))
        self.public = signing.public_key(self._signing) + self._agreeing.public_key().public_bytes_raw().hex()

    def sign(self, message: bytes) -> bytes:
        return self._signing.sign(message)

    def seal(self, recipient: str, content: bytes, label: bytes) -> bytes:
        """Only the recipient can open it, and only with this key and label named as its origin."""
        salt = secrets.token_bytes(_SALT)
        return salt + self._cipher(recipient, salt, self.public + recipient).encrypt(_NONCE, content, label)

    def unseal(self, sender: str, sealed: bytes, label: bytes) -> bytes:
        """Raises ValueError unless that sender sealed it for this key."""
        try:
            return self._cipher(sender, sealed[:_SALT], sender + self.public).decrypt(_NONCE, sealed[_SALT:], label)
        except InvalidTag:
            raise ValueError("it was not sealed by its sender for this copy") from None

    def open_from_anyone(self, sealed: bytes) -> bytes:
        """Raises ValueError unless `seal_for_copy` sealed it for this key."""
        try:
            return SealedBox(PrivateKey(self._agreeing.private_bytes_raw())).decrypt(sealed)
        except CryptoError:
            raise ValueError("it was not sealed for this copy") from None

    def key_shared_with(self, other: str, purpose: str, salt: bytes = b"") -> bytes:
        """A key that only this copy and the other can work out."""
        shared = self._agreeing.exchange(X25519PublicKey.from_public_bytes(bytes.fromhex(other[64:])))
        return _derived(shared, salt, purpose.encode())

    def _cipher(self, other: str, salt: bytes, direction: str) -> AESGCM:
        return AESGCM(self.key_shared_with(other, direction, salt))


def seal_for_copy(public: str, content: bytes) -> bytes:
    """Encrypt for one copy, in nobody's name."""
    return SealedBox(PublicKey(bytes.fromhex(public[64:]))).encrypt(content)


def is_signed_by(public: str, message: bytes, signature: bytes) -> bool:
    return signing.is_signed_by(public[:64], message, signature)


def _derived(secret: bytes, salt: bytes, purpose: bytes) -> bytes:
    return signing.derived_key(secret, b"copy " + purpose, salt)
