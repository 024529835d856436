import hashlib
import json

from openpyxl import load_workbook

from exporters.submission.package import export
from storage.amendments import amending
from storage.entry import photographs
from system.images import read_image
from tests.exporters.exportable import pdf_pages
from tests.support.pictures import picture
from tests.support.studies_on_disk import PROTOCOL


def test_the_export_has_the_original_photographs_their_index_and_the_protocol_version(clinic, tmp_path):
    staff, manager, subject = clinic.session("staff"), clinic.session("manager"), clinic.enrol("014")
    files = [picture(tmp_path / f"={colour}.jpg", colour, format="PNG") for colour in ("red", "green", "blue")]
    photographs.add(staff, subject, list(map(read_image, files)), "=1+1", ("adhesion", "1|24"))
    mistaken, _, face = photographs.of_subject(staff, subject)
    photographs.withdraw(staff, mistaken, "Wrong subject")
    photographs.purge(manager, face, "A face")
    amending.accept(manager, amending.preview(manager, PROTOCOL + "margin = 0.2"), "Agreed with the agency")
    folder = export(manager, tmp_path / "out", draft=True).folder

    original = files[1].read_bytes()
    assert {path.name: path.read_bytes() for path in (folder / "photographs").iterdir()} == {
        "subject-014-002.png": original
    }
    manifest = json.loads((folder / "manifest.json").read_bytes())
    assert manifest["files"]["photographs/subject-014-002.png"] == hashlib.sha256(original).hexdigest()
    rows = list(load_workbook(folder / "listings/phlist.xlsx").worksheets[0].values)
    assert {2, "Adhesion, patch 1, hour 24", "=1+1", "subject-014-002.png", "=green.jpg"} <= set(rows[-2])
    assert {3, "A face"} <= set(rows[-1])
    assert "red.jpg" not in repr(rows)

    assert (manifest["protocol_version"], manifest["amendments"][0]["reason"]) == (2, "Agreed with the agency")
    first, *others = pdf_pages(folder / "results/report.pdf")
    assert "The protocol has 1 amendment" in first and ": Agreed with the agency" in " ".join(others)
    assert "Protocol version 2" in pdf_pages(folder / "listings/phlist.pdf")[0]
    assert "Protocol version 2" in next(folder.glob("**/adam/datasets/define.xml")).read_text("utf-8")
