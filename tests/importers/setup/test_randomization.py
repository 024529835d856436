import re

import pytest

from importers.parsing.options import ImportOptions
from importers.setup.randomization import read_list, read_randomization
from scoring.errors import UserError
from storage.closeout.locking import lock
from studies.crf.treatments import Allocation
from tests.importers.table_makers import xlsx


@pytest.fixture
def read(importer):
    session = importer.clinic.session("manager")
    lock(session, "A test")
    return lambda content, **options: read_randomization(
        session, importer.write("list.csv", content), ImportOptions(**options)
    )[0]


def test_a_blinded_study_refuses_before_it_looks_for_the_file(clinic, tmp_path):
    with pytest.raises(UserError, match="only after the lock"):
        read_randomization(clinic.session("manager"), tmp_path / "absent.csv")


def test_a_line_is_for_a_subject_or_a_number_and_with_both_for_the_number(importer, read):
    text = "Subject;Number;Patch;Treatment;Actual\r\n007;;1;test;b\r\n007;0101;2;B\r\n;0102;1;A\r\n009;0103;1;B\r\n"
    assert read(text.encode("utf-16")) == [
        Allocation(importer.casebook("007").id, "", "1", "A", "B"),
        Allocation("", "0101", "2", "B"),
        Allocation("", "0102", "1", "A"),
        Allocation("", "0103", "1", "B"),
    ]


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("", "list.csv: the list has no rows"),
        ("007,,1,C", "row 2, column treatment: this cannot be read as the treatment: use A or B"),
        ("007,,1,", "row 2, column treatment: a value is required"),
        ("008,,1,A", "row 2, column subject: subject 008 is not enrolled"),
        ("008,0101,1,A", "row 2, column subject: subject 008 is not enrolled"),
        ("7,,1,A", "but there is 007.*--ignore-zeros"),
        (",101,1,A", "no subject has number 101, but one has 0101.*--ignore-zeros"),
        ("007,0102,1,A", "subject 007 was randomized as number 0101, and this row has another"),
        (",,1,A", "the row needs a subject or a number"),
        ("007,,1,A\n007,,1,B", "row 3: this is a second assignment: the first is in row 2"),
    ],
)
def test_a_line_that_cannot_be_right_is_refused_with_its_place(read, rows, error):
    with pytest.raises(UserError, match=error):
        read(f"subject,number,patch,treatment\n{rows}")


def test_the_list_can_be_a_worksheet(read):
    workbook = xlsx(Cover=[["Confidential"]], List=[["Number", "Patch", "Treatment"], [(101, "0000"), 1, "A"]])
    assert read(workbook) == [Allocation("", "0101", "1", "A")]


def test_zeros_that_a_spreadsheet_dropped_can_be_ignored(importer, read):
    assert read("subject,number,patch,treatment\n7,,1,A\n7,101,2,B\n,102,1,B", ignore_zeros=True) == [
        Allocation(importer.casebook("007").id, "", "1", "A"),
        Allocation("", "0101", "2", "B"),
        Allocation("", "102", "1", "B"),
    ]


def test_other_columns_can_be_left_out_but_not_a_misspelled_one(read):
    text = "number,block,patch,treatment,treatment name\n0101,3,1,A,Test"
    with pytest.raises(UserError, match=r"column block: .*--ignore-others"):
        read(text)
    assert read(text, ignore_others=True) == [Allocation("", "0101", "1", "A")]
    with pytest.raises(UserError, match="did you mean actual"):
        read("number,patch,treatment,actaul\n0101,1,A,B", ignore_others=True)


@pytest.mark.parametrize(
    "text",
    [
        "number,patch,treatment\n0101,1,R\n0101,2,T\n",
        "Rand No,Period,Formulation\n0101,I,Ref\n0101,Period 2,Test product\n",
        "Randomisation No.,Sequence\n0101,BA\n",
        "number,treatment\n0101,R-T\n",
        "number,Treatment sequence\n0101,Reference / Test\n",
        "number,Sequence,Period 1,Period 2\n0101,2,B,A\n",
        "number,Patch 1,Patch 2,Sequence\n0101,B (Reference),A (Test),RT\n",
        ",number,TRT01P,TRT02P\n1,0101,Treatment B,Treatment A\n",
    ],
)
def test_a_sealed_list_is_read_in_its_own_layout_and_words(read, text):
    assert read(text) == [Allocation("", "0101", "1", "B"), Allocation("", "0101", "2", "A")]


def test_columns_can_be_mapped_and_codes_explained(read):
    columns = {"": {"kit": "number", "left arm": "patch 1", "right arm": "patch 2"}}
    expected = [Allocation("", "0101", "1", "B"), Allocation("", "0101", "2", "A")]
    assert read("Kit,Left arm,Right arm\n0101,Old,New\n", columns=columns, codes={"New": "T", "Old": "B"}) == expected
    assert read("number,sequence\n0101,AB\n", codes={"A": "reference", "B": "test"}) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("number,sequence,period 1,period 2\n0101,{0}{1},{1},{0}\n", "sequence and its treatments disagree"),
        ("number,sequence\n0101,{0}{1}{0}\n", "cannot be read as a treatment for each of 2 patches"),
        ("number,patch 1,patch 2\n0101,{0} ({1}),{1}\n", "cannot be read as the treatment"),
        ("number,sequence,Code\n0101,{0}{1},{0}\n", "no such column"),
        ("number,0101,treatment,{0}\nnumber,0102,treatment,{1}\n", "column Column D"),
        ("number,patch,treatment\n0101,{0},{1}\n", "cannot be read as the patch"),
        ("number,sequence\n0101,{0}{1}\n", "^$"),
    ],
)
def test_what_is_shown_of_a_list_is_the_same_whatever_its_treatments(importer, read, text, cause):
    session = importer.clinic.session("manager")
    one, other = (
        read_list(session, importer.write("list.csv", text.format(*letters)), ImportOptions()).preview
        for letters in ("AB", "BA")
    )
    assert one == other and re.search(cause, one.refusal)
