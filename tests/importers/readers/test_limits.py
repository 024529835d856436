import pytest

from importers.setup.protocol_file import read_protocol_file
from scoring.errors import UserError
from tests.importers.table_makers import xls, xlsx
from tests.support.studies_on_disk import PROTOCOL

SITES = 'sites = ["01", "02"]'


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "a." * 100_000 + "a = 1\n", "deeper than the 20 levels"),
        (lambda: "[" + '"a".' * 50_000 + "a]\n", "deeper than the 20 levels"),
        (lambda: "“a”." * 30_000 + "a = 1\n", "deeper than the 20 levels"),
        (lambda: "a = " + "[" * 400 + "]" * 400, "deeper than the 20 levels"),
        (lambda: "a = " + "{a.a.a = " * 15 + "1" + "}" * 15, "deeper than the 20 levels"),
        (lambda: PROTOCOL.replace(SITES, f"sites = {list(map(str, range(100_000)))}"), "20,000 keys and values"),
        (lambda: PROTOCOL.replace(SITES, f"sites = {list(map(str, range(1001)))}"), "sites has more than the 1,000"),
        (lambda: "a = " + "9" * 5000, "too many digits"),
        (lambda: "".join(f"key{each} = 1\n" for each in range(300)) + PROTOCOL, r"and \d+ more"),
    ],
)
def test_a_protocol_past_a_limit_is_refused_in_a_few_lines(tmp_path, make, cause):
    (path := tmp_path / "protocol.toml").write_text(make(), encoding="utf-8")
    with pytest.raises(UserError, match=cause) as refusal:
        read_protocol_file(path)
    assert len(str(refusal.value)) < 5000


def test_dots_and_brackets_in_text_and_comments_count_for_nothing(tmp_path):
    text = f"# {'.[' * 50}\n" + PROTOCOL.replace("A test study", ".[" * 50)
    (path := tmp_path / "protocol.toml").write_text(text, encoding="utf-8")
    assert read_protocol_file(path) == text


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "subject," + ",".join(map(str, range(200_000))) + "\n", "more than the 5,000 columns"),
        (lambda: xlsx(Data=[["subject", *[None] * 5000, "x"]]), "more than the 5,000 columns"),
        (lambda: "subject,comment\n007," + "x" * 200_000 + "\n", "longer than the 131,072 characters"),
        (lambda: "subject,comment\n" + "007,x\n" * 65_535, "ends at row 65,536"),
    ],
)
def test_a_sheet_past_a_limit_is_refused_in_one_line(importer, make, cause):
    (error,) = importer.errors(comments=make())
    assert cause in error and len(error) < 300


def test_many_unknown_columns_and_a_huge_cell_make_a_short_message(importer):
    headings = "".join(f",q{each}x" for each in range(400))
    errors = importer.errors(adhesion=f"subject,patch,hour,score{headings}\n007,1,12,{'x' * 9000}{',1' * 400}\n")
    assert len(errors) == 22 and max(map(len, errors)) < 700
    assert "380 more columns match nothing" in errors[20]


def test_no_part_of_a_workbook_is_taken_for_the_whole(importer):
    rows = [["subject", "comment"], *(["007", f"Note {each}"] for each in range(200))]
    for content in (xls(Comments=rows), xlsx(Comments=rows)):
        for length in range(512, len(content.rstrip(b"\0\xff")) - 8, 512):
            (error,) = importer.errors(**{"book.xls": content[:length]})
            assert "damaged" in error
