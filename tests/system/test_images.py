import pytest
from PIL import Image

from scoring.errors import UserError
from system.images import SUFFIXES, decode, read_image
from tests.support.pictures import picture


@pytest.mark.parametrize("format", SUFFIXES)
def test_the_format_is_told_by_content_and_a_file_cut_short_is_refused(tmp_path, format):
    path = picture(tmp_path / "picture.txt", size=(300, 200), format=format)
    whole = read_image(path)
    assert whole == ("picture.txt", format, path.read_bytes())
    path.write_bytes(whole.content[:-20])
    with pytest.raises(UserError, match=r"picture.txt is cut short"):
        read_image(path)


@pytest.mark.parametrize("content", [b"", b"subject,score\n", b"<svg xmlns='http://www.w3.org/2000/svg'/>"])
def test_a_file_that_is_no_image_is_refused(tmp_path, content):
    (tmp_path / "a.jpg").write_bytes(content)
    with pytest.raises(UserError, match=r"a.jpg is not an image.*JPEG, PNG"):
        read_image(tmp_path / "a.jpg")


def test_too_many_bytes_or_pixels_or_no_file(tmp_path):
    (tmp_path / "long.jpg").write_bytes(picture(tmp_path / "a.jpg").read_bytes().ljust(25_000_001))
    Image.new("1", (8001, 8000)).save(tmp_path / "wide.png")
    for name, said in (("long.jpg", "at most 25 MB"), ("wide.png", "at most 64 million pixels"), ("", "no file")):
        with pytest.raises(UserError, match=said):
            read_image(tmp_path / name)


def test_a_picture_taken_sideways_is_shown_upright(tmp_path):
    pixels = decode(picture(tmp_path / "a.png", sideways=True).read_bytes(), 30)
    assert (pixels.width, pixels.height) == (20, 30)
    assert (pixels.rgba[19 * 4 : 20 * 4], pixels.rgba[-4:]) == (b"\xff\0\0\xff", b"\xff\xff\xff\xff")


def test_sixteen_bit_grey_is_not_shown_as_white(tmp_path):
    Image.new("I;16", (2, 2), 0x8000).save(tmp_path / "a.png")
    assert decode((tmp_path / "a.png").read_bytes(), 2).rgba[:4] == b"\x80\x80\x80\xff"
