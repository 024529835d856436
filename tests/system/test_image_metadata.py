import io

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageCms, ImageOps, PngImagePlugin

from system.image_metadata import without_metadata

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PICTURE = Image.fromarray(np.random.default_rng(1).integers(0, 255, (6, 9, 3), dtype=np.uint8)).resize((90, 60))


def saved(image, format, orientation=1, **options):
    exif, text, file = Image.Exif(), PngImagePlugin.PngInfo(), io.BytesIO()
    exif[ExifTags.Base.Artist], exif[ExifTags.Base.Orientation] = "Jane Doe", orientation
    if format != "TIFF":
        exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSMapDatum: "Jane's house"}
    text.add_text("Author", "Jane Doe")
    marks = {"exif": exif, "xmp": b"<x>Jane Doe</x>", "comment": "Jane Doe", "pnginfo": text}
    image.save(file, format, icc_profile=PROFILE, **marks, **options)
    return file.getvalue() + b"Jane Doe's video"


def pixels(image):
    return np.asarray(image).astype(int)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP", "BMP"])
def test_only_the_upright_picture_and_its_colours_are_left(format, orientation):
    original = saved(PICTURE, format, orientation)
    content = without_metadata(original)
    before, after = Image.open(io.BytesIO(original)), Image.open(io.BytesIO(content))
    assert b"Jane" not in content and "exif" not in after.info
    assert (after.format, after.info.get("icc_profile")) == (format, None if format == "BMP" else PROFILE)
    difference = abs(pixels(after) - pixels(ImageOps.exif_transpose(before)))
    assert difference.mean() < 1 if format == "JPEG" and orientation > 1 else not difference.any()


@pytest.mark.parametrize(
    ("format", "mode", "options"),
    [
        ("JPEG", "RGB", {"progressive": True, "restart_marker_blocks": 2}),
        ("JPEG", "CMYK", {}),
        ("JPEG", "RGB", {"extra": b"\xff\xed\x00\x0c\xff\xd9Jane Doe"}),  # IPTC's place, with an end marker in it.
        ("MPO", "RGB", {"save_all": True, "append_images": [PICTURE.rotate(180)]}),
        ("PNG", "P", {"transparency": 3}),
        ("PNG", "RGB", {"save_all": True, "append_images": [PICTURE.rotate(180)]}),
        ("TIFF", "I;16", {}),
        ("TIFF", "RGB", {"save_all": True, "append_images": [PICTURE.rotate(180)]}),
    ],
)
def test_unusual_file_keeps_its_first_picture_exactly(format, mode, options):
    original = saved(PICTURE.convert("L").convert(mode) if mode == "I;16" else PICTURE.convert(mode), format, **options)
    content = without_metadata(original)
    before, after = Image.open(io.BytesIO(original)), Image.open(io.BytesIO(content))
    assert b"Jane" not in content and getattr(after, "n_frames", 1) == 1
    assert (after.mode, after.tobytes()) == (before.mode, before.tobytes())
    assert after.info.get("transparency") == before.info.get("transparency")
