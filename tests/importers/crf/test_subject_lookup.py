import pytest

from importers.crf.pipeline import read_files
from importers.parsing.options import ImportOptions
from scoring.errors import UserError
from tests.support.copies_on_disk import send


@pytest.mark.parametrize("number", ["07", "7"])
def test_number_that_two_copies_gave_out_is_taken_for_neither_subject(clinic, network, tmp_path, number):
    site = network.issue("Desk")
    site.enrol("07"), clinic.enrol("07", site="02")
    send(site, clinic)
    manager, sheet, options = clinic.session("manager"), tmp_path / "sheet.csv", ImportOptions(ignore_zeros=True)
    cause = "row 2, column subject: .*(given to two subjects|there are 07 and 07)"
    sheet.write_text(f"subject,patch,hour,score\n{number},1,12,2\n")
    with pytest.raises(UserError, match=cause):
        read_files(manager, [sheet], options).require_whole()
