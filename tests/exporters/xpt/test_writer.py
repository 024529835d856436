from datetime import UTC, date, datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

import pandas as pd
import pyreadstat
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exporters.xpt.limits import require_transportable
from exporters.xpt.tables import for_transport, text_lengths
from exporters.xpt.writer import write_transport
from scoring.datasets import DataType
from scoring.errors import UserError
from scoring.kinds import tidy
from scoring.transliteration import is_plain, to_ascii
from tests.exporters.exportable import export_info, table
from tests.support.transport_reader import read_xpt

TEXT, INTEGER, FLOAT, DATE, DATETIME = DataType


def written(folder, first, *others):
    converted = [for_transport(each) for each in (first, *others)]
    write_transport(folder / "things.xpt", converted[0], text_lengths(converted), export_info().stamp)
    return folder / "things.xpt"


def test_values_come_back_as_written_and_times_as_the_clock_read(tmp_path):
    noon = datetime(2026, 7, 1, 12, 0, tzinfo=UTC)
    rows = [
        {"T": "007", "N": 0, "D": date(1960, 1, 1), "AT": noon.astimezone(ZoneInfo("Asia/Tokyo"))},
        {"T": None, "N": Fraction(-7, 6), "D": date(1959, 12, 31), "AT": noon},
    ]
    path = written(tmp_path, table(rows, T=TEXT, N=FLOAT, D=DATE, AT=DATETIME, NOTEXT=TEXT, NONUMBER=INTEGER))
    blank = {"NOTEXT": "", "NONUMBER": None}
    assert read_xpt(path) == [
        {"T": "007", "N": 0, "D": date(1960, 1, 1), "AT": datetime(2026, 7, 1, 21), **blank},
        {"T": "", "N": -7 / 6, "D": date(1959, 12, 31), "AT": datetime(2026, 7, 1, 12), **blank},
    ]
    assert path.read_bytes().count(b"03MAY26:14:02:00") == 4


SAS_NUMBERS = st.floats(1e-77, 1e73) | st.floats(-1e73, -1e-77) | st.sampled_from([0.0, None, 1.0, 1 / 16, 16.0, -0.1])


@settings(max_examples=25)
@given(st.lists(st.tuples(st.text(st.characters(min_codepoint=33, max_codepoint=126)), SAS_NUMBERS), min_size=1))
@example([(str(number), number / 7) for number in range(10_001)])
def test_packed_rows_are_the_bytes_that_the_library_writes(tmp_path_factory, rows):
    folder = tmp_path_factory.mktemp("packed")
    ours = written(folder, table([{"T": text, "N": number} for text, number in rows], T=TEXT, N=FLOAT)).read_bytes()
    frame, labels = pd.DataFrame(rows, columns=["T", "N"]).astype({"N": float}), ["Label of T", "Label of N"]
    pyreadstat.write_xport(frame, folder / "library.xpt", "Things", labels, "THINGS", file_format_version=5)
    after_the_clocks = slice(496, None)
    assert ours[after_the_clocks] == (folder / "library.xpt").read_bytes()[after_the_clocks]


def test_file_cut_short_without_an_error_is_noticed(tmp_path, monkeypatch):
    def lose_the_last_records(frame, path, write=pyreadstat.write_xport, **options):
        write(frame, path, **options)
        path.write_bytes(path.read_bytes()[:-160])

    monkeypatch.setattr(pyreadstat, "write_xport", lose_the_last_records)
    with pytest.raises(OSError, match="cut short"):
        written(tmp_path, table([{"T": "a" * 50}] * 3))


@pytest.mark.parametrize("rows", [[], [{"SHARED": "ab"}]])
def test_text_is_as_long_as_its_longest_value_in_any_dataset(tmp_path, rows):
    path = written(tmp_path, table(rows, SHARED=TEXT, BLANK=TEXT, N=FLOAT), table([{"SHARED": "abcde"}]))
    assert pyreadstat.read_xport(path)[1].variable_storage_width == {"SHARED": 5, "BLANK": 1, "N": 8}
    assert len(read_xpt(path)) == len(rows)


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        ("café ≥ 5 µg, 5 μg", "cafe >= 5 ug, 5 ug"),
        ("“it’s”", '"it\'s"'),
        ("1½ × 10⁻³ ≠ 2", "1 1/2 x 10^-3 != 2"),
        ("β-hCG, TNFα, γ-GT, Δ, βήχας", "beta-hCG, TNFalpha, gamma-GT, Delta, vichas"),
        ("37·5, 2‰", "37.5, 2 per mille"),
        ("\ue000\t", "<U+E000><U+0009>"),
    ],
)
def test_spelling_keeps_the_meaning(text, spelling):
    assert to_ascii(text) == spelling


@given(st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=150, max_size=200).map(tidy))
def test_any_accepted_text_fits_in_pieces_that_join_to_its_spelling(text):
    pieces = [piece for (piece,) in for_transport(table([{"DETAIL": text}])).texts.values()]
    assert all(is_plain(piece) and len(piece) <= 200 and piece == piece.rstrip() for piece in pieces)
    assert "".join(pieces) == to_ascii(text).rstrip()


def test_continuation_keeps_the_space_at_the_break_and_takes_a_free_name(tmp_path):
    (row,) = read_xpt(written(tmp_path, table([{"NOTE": "a" * 199 + " b", "NOTE1": "taken"}])))
    assert row == {"NOTE": "a" * 199, "NOTE2": " b", "NOTE1": "taken"}


def test_label_shortened_for_a_mark_says_so_and_stays_whole_in_the_note():
    label = "Analysis Dataset for Actinic Keratosis"
    dataset = for_transport(table([], label=label, A=TEXT), ["DRAFT"]).dataset
    assert (dataset.label, dataset.note) == ("DRAFT Analysis Dataset for Actinic...", f"The label in full: {label}.")


def test_every_problem_is_listed_at_once():
    rows = [{"N": float("inf"), "D": datetime(2026, 1, 1), "T": 7}]
    first = table(rows, name="TOOLONGNAME", label="x" * 41, N=FLOAT, D=DATE, T=TEXT)
    with pytest.raises(UserError) as refusal:
        require_transportable([first, table([{"1ST": "", "a": "", "A": ""}], label="Parkinson's")])
    assert [line.strip() for line in str(refusal.value).splitlines()[1:]] == [
        "TOOLONGNAME: the name has 11 characters, and at most 8 fit",
        f"TOOLONGNAME: the label “{'x' * 41}” has 41 characters, and at most 40 fit",
        "TOOLONGNAME.N: row 1 holds inf, which is outside the range of a SAS number",
        "TOOLONGNAME.D: row 1 holds datetime.datetime(2026, 1, 1, 0, 0), which is no date value",
        "TOOLONGNAME.T: row 1 holds 7, which is no text value",
        "THINGS: the label “Parkinson's” has an unbalanced quote or bracket",
        "THINGS.A: the name is used twice",
        "THINGS.1ST: a name must be a letter followed by letters, digits or _",
    ]
