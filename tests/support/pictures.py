"""Small image files, for tests."""

from PIL import Image

_ORIENTATION, _TURN_RIGHT = 0x0112, 6


def picture(path, colour="red", size=(60, 40), format=None, sideways=False):
    """Its left half is the colour and its right half white. Taken sideways, it shows with the colour on top."""
    image, exif = Image.new("RGB", size, "white"), Image.Exif()
    image.paste(colour, (0, 0, size[0] // 2, size[1]))
    if sideways:
        exif[_ORIENTATION] = _TURN_RIGHT
    image.save(path, format, exif=exif)
    return path
