"""Deciding by its content whether a file is a whole image, and decoding one for display."""

import io
import warnings
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageOps, UnidentifiedImageError

from scoring.errors import UserError
from scoring.wording import listed

MOST_MEGABYTES, MOST_MEGAPIXELS = 25, 64
SUFFIXES = {"JPEG": "jpg", "PNG": "png", "TIFF": "tif", "WEBP": "webp", "BMP": "bmp"}


class ImageFile(NamedTuple):
    name: str
    format: str  # One of SUFFIXES.
    content: bytes


class Pixels(NamedTuple):
    """Upright, as rows of RGBA bytes."""

    width: int
    height: int
    rgba: bytes
    colour_profile: bytes


def read_image(path: Path) -> ImageFile:
    """The file's bytes, once every pixel of them has been decoded."""
    try:
        if not path.is_file():
            raise UserError(f"There is no file {path}.")
        with path.open("rb") as file:
            content = file.read(MOST_MEGABYTES * 10**6 + 1)
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > MOST_MEGABYTES * 10**6:
        raise UserError(f"{path.name} is too large: a photograph can have at most {MOST_MEGABYTES} MB.")
    return ImageFile(path.name, _whole_format(path.name, content), content)


def decode(content: bytes, longest_side: int) -> Pixels:
    """Turned as its EXIF data says, and no larger than asked. Pillow lets other threads run meanwhile."""
    try:
        with open_image(content) as image:
            image.draft(None, (longest_side, longest_side))
            profile, upright = image.info.get("icc_profile") or b"", ImageOps.exif_transpose(image)
        if upright.mode.startswith("I;16"):  # Converting would clip it to white.
            upright = upright.convert("I").point(lambda level: level / 256)
        upright = upright.convert("RGBA")
        upright.thumbnail((longest_side, longest_side))
    except Exception as error:
        raise UserError("This photograph cannot be decoded.") from error
    return Pixels(upright.width, upright.height, upright.tobytes(), profile)


def open_image(content: bytes) -> Image.Image:
    return Image.open(io.BytesIO(content), formats=list(SUFFIXES))


def _whole_format(name: str, content: bytes) -> str:
    too_large = f"{name} is too large: a photograph can have at most {MOST_MEGAPIXELS} million pixels."
    try:
        with warnings.catch_warnings(action="ignore"):
            with open_image(content) as image:
                if image.width * image.height > MOST_MEGAPIXELS * 10**6:
                    raise Image.DecompressionBombError
                image.verify()  # It leaves the image unusable.
            with open_image(content) as image:
                image.load()
                return "JPEG" if image.format == "MPO" else str(image.format)  # MPO: a phone's JPEG, with extras.
    except Image.DecompressionBombError:
        raise UserError(too_large) from None
    except UnidentifiedImageError:
        formats = listed(list(SUFFIXES), "or")
        raise UserError(f"{name} is not an image that Trialscore can read. Use {formats}.") from None
    except Exception as error:  # Pillow's decoders raise many kinds.
        raise UserError(f"{name} is cut short or damaged. Copy it from the camera again.") from error
