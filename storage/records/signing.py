"""Ed25519 keys: signing, sealing a secret for one, wrapping one under a password, and writing the recovery key down."""

import base64
import json
import secrets
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from nacl.exceptions import CryptoError
from nacl.public import SealedBox
from nacl.signing import SigningKey, VerifyKey

PrivateKey = Ed25519PrivateKey


class HashCost(NamedTuple):
    kibibytes: int
    passes: int
    lanes: int


PASSWORD_COST = HashCost(65536, 3, 4)  # RFC 9106's second recommended setting.
TOKEN_COST = HashCost(64, 1, 1)  # For a demo, whose password is no secret.


def public_key(key: PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def is_signed_by(public: str, message: bytes, signature: bytes) -> bool:
    try:
        _verifier(public).verify(message, signature)
    except (CryptoError, ValueError):
        return False
    return True


def seal_for(public: str, secret: bytes) -> bytes:
    """Encrypt a secret for the key's owner alone, without their password. Raises ValueError if it is no key."""
    try:
        return SealedBox(VerifyKey(bytes.fromhex(public)).to_curve25519_public_key()).encrypt(secret)
    except CryptoError as error:
        raise ValueError("it is not a public key") from error


def unseal(key: PrivateKey, sealed: bytes) -> bytes | None:
    """The secret, or None if it was not sealed for this key."""
    try:
        return SealedBox(SigningKey(key.private_bytes_raw()).to_curve25519_private_key()).decrypt(sealed)
    except CryptoError:
        return None


def derived_key(secret: bytes, purpose: bytes, salt: bytes = b"", length: int = 32) -> bytes:
    """A key for one purpose, which tells nothing of the secret or of its other keys."""
    return HKDF(SHA256(), length, salt, b"trialscore " + purpose).derive(secret)


def wrap(key: PrivateKey, password: str, cost: HashCost) -> str:
    """Encrypt a private key with a password, as JSON text that `unwrap` reads."""
    salt, nonce = secrets.token_bytes(16), secrets.token_bytes(12)
    sealed = _cipher(password, salt, cost).encrypt(nonce, key.private_bytes_raw(), None)
    return json.dumps({"argon2id": cost, "salt": salt.hex(), "nonce": nonce.hex(), "aes_gcm": sealed.hex()})


def unwrap(wrapped: str, password: str) -> PrivateKey | None:
    """The key, or None if the password does not open it."""
    try:
        parts = json.loads(wrapped)
        salt, nonce, sealed = (bytes.fromhex(parts[name]) for name in ("salt", "nonce", "aes_gcm"))
        return PrivateKey.from_private_bytes(
            _cipher(password, salt, HashCost(*parts["argon2id"])).decrypt(nonce, sealed, None)
        )
    except (InvalidTag, ValueError, KeyError, TypeError):
        return None


def recovery_key_text(key: PrivateKey) -> str:
    """A private key in groups of four letters and digits, to print or copy by hand."""
    letters = base64.b32encode(key.private_bytes_raw()).decode().rstrip("=")
    return "-".join(letters[start : start + 4] for start in range(0, len(letters), 4))


def parse_recovery_key(text: str) -> PrivateKey | None:
    """The key, or None. Case, spaces and hyphens do not matter, and 0, 1 and 8 are read as O, I and B."""
    letters = "".join(filter(str.isalnum, text.replace("8", "B")))
    try:
        return PrivateKey.from_private_bytes(base64.b32decode(f"{letters}====", casefold=True, map01="I"))
    except ValueError:
        return None


@lru_cache(maxsize=1024)
def _verifier(public: str) -> VerifyKey:
    """libsodium's, which checks a signature in half the time of OpenSSL's."""
    return VerifyKey(bytes.fromhex(public))


def _cipher(password: str, salt: bytes, cost: HashCost) -> AESGCM:
    argon2 = Argon2id(salt=salt, length=32, iterations=cost.passes, lanes=cost.lanes, memory_cost=cost.kibibytes)
    return AESGCM(argon2.derive(unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")))
