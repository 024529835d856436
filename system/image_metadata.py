"""A copy of an image with only its picture and colours: no location, author, comment, thumbnail or second image.

What is needed is kept and all else is dropped, so a kind of metadata that is unknown here is dropped too.
"""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from PIL import ExifTags, Image

from system.images import open_image

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_SAVING: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 98, "subsampling": "4:4:4"},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "WEBP": {"lossless": True, "exact": True, "method": 0},
}
_PNG_CHUNKS = {b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"sBIT"}
_JPEG_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")  # Not the restart markers, which are part of a scan.
_END, _SCAN, _JFIF, _PROFILE, _ADOBE = 0xD9, 0xDA, 0xE0, 0xE2, 0xEE


def without_metadata(content: bytes) -> bytes:
    """Upright, and in the same format. An upright JPEG or PNG is not compressed again, so its pixels are the same."""
    with warnings.catch_warnings(action="ignore"), open_image(content) as image:
        format = "JPEG" if image.format == "MPO" else str(image.format)
        if format != "JPEG":
            image.load()  # Which turns a TIFF upright by itself.
        turn = _turn(image)
        if turn is None and format == "JPEG":
            return b"".join(_jpeg_segments(content))
        if turn is None and format == "PNG":
            return b"".join(_png_chunks(content))
        upright = image.copy() if turn is None else image.transpose(turn)
    colours = {name: upright.info[name] for name in ("transparency", "icc_profile") if name in upright.info}
    upright.info, saved = {}, io.BytesIO()
    upright.save(saved, format, **colours, **_SAVING.get(format, {}))
    return saved.getvalue()


def _turn(image: Image.Image) -> Image.Transpose | None:
    with suppress(Exception):  # Damaged EXIF data, for which Pillow raises many kinds, leaves the picture sound.
        return _TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    return None


def _jpeg_segments(content: bytes) -> Iterator[bytes]:
    yield content[:2]
    position = 2
    while (found := _JPEG_MARKER.search(content, position)) and (marker := found[0][1]) != _END:
        start = found.end()
        position = start + int.from_bytes(content[start : start + 2])
        if body := _needed_part(marker, content[start + 2 : position]):
            yield found[0] + struct.pack(">H", len(body) + 2) + body
        if marker == _SCAN:
            following = _JPEG_MARKER.search(content, position)
            yield content[position : following.start() if following else None]
    yield bytes([0xFF, _END])


def _needed_part(marker: int, body: bytes) -> bytes:
    """Of the applications' segments, only three are needed: they say what the colours mean."""
    if marker == _JFIF and body.startswith(b"JFIF\0"):
        return body[:12] + b"\0\0"  # A thumbnail of no size.
    if marker == _ADOBE and body.startswith(b"Adobe"):
        return body[:12]
    if marker == _PROFILE and body.startswith(b"ICC_PROFILE\0"):
        return body
    return body if marker < _JFIF else b""


def _png_chunks(content: bytes) -> Iterator[bytes]:
    yield content[:8]
    position, kind = 8, b""
    while kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", content, position)
        end = position + length + 12  # With its length, kind and checksum.
        if kind in _PNG_CHUNKS:
            yield content[position:end]
        position = end
