"""Spelling text in ASCII without changing what it says."""

import re
import unicodedata

from anyascii import anyascii

# Left to the library, 1½ would become 11/2, 10² would become 102, and ≠ would become =.
_MIXED_NUMBER = re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞])")
_EXPONENT = re.compile(r"[⁺⁻⁰¹²³⁴-⁹]+")
# By itself a Greek letter is a symbol, and β-blocker is no v-blocker. Within a Greek word it is spelled by its sound.
_LONE_GREEK = re.compile(r"(?<![Ά-ώ])[Α-ΡΣ-Ωα-λν-ρσ-ω](?![Ά-ώ])")
_RAISED_POINT = re.compile(r"(?<=\d)·(?=\d)")
_NEGATING_STROKE = "\u0338"
_SYMBOLS = {"±": "+/-", "×": "x", "→": "->", "←": "<-", "↑": "(up)", "↓": "(down)", "μ": "u", "≈": "~"}  # μg is not mg.


def is_plain(text: str) -> bool:
    return text.isascii() and text.isprintable()


def to_ascii(text: str) -> str:
    """Spell the text in printable ASCII. A character with no spelling is given by its number, as <U+E000>."""
    if is_plain(text):
        return text
    text = _LONE_GREEK.sub(_letter_name, _RAISED_POINT.sub(".", text)).replace("‰", " per mille").replace("∆", "Delta")
    return "".join(map(transliterate, _EXPONENT.sub(r"^\g<0>", _MIXED_NUMBER.sub(" ", text))))


def transliterate(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    parts = unicodedata.normalize("NFD", character)
    if parts[1:] == _NEGATING_STROKE:
        return f"!{transliterate(parts[0])}"
    spelling = anyascii(character)
    silent = unicodedata.category(character) in ("Mn", "Me", "Cf")  # Accents, and the joiners within an emoji.
    return spelling if is_plain(spelling) and (spelling or silent) else f"<U+{ord(character):04X}>"


def _letter_name(letter: re.Match[str]) -> str:
    name = unicodedata.name(letter[0]).split()[-1].replace("LAMDA", "LAMBDA")
    return name.capitalize() if letter[0].isupper() else name.lower()
