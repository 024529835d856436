import hashlib
import json

import pytest
from openpyxl import load_workbook
from PIL import ExifTags, Image

from exporters.archive.audit_file import save_trail
from exporters.archive.casebook_pdf import save_casebook
from exporters.extract import save_extract
from exporters.submission.package import export
from storage.amendments import amending
from storage.audit.audit_trail import AuditFilter
from storage.entry import photographs
from system.images import read_image
from tests.exporters.exportable import pdf_pages
from tests.support.pictures import picture
from tests.support.studies_on_disk import PROTOCOL

pytestmark = pytest.mark.thorough


def test_the_export_has_the_photographs_their_index_and_the_protocol_version(clinic, tmp_path):
    staff, manager, subject = clinic.session("staff"), clinic.session("manager"), clinic.enrol("014")
    files = [picture(tmp_path / f"={colour}.jpg", colour, format="PNG") for colour in ("red", "green", "blue")]
    photographs.add(staff, subject, list(map(read_image, files)), "=1+1", ("adhesion", "1|24"))
    mistaken, _, face = photographs.of_subject(staff, subject)
    photographs.withdraw(staff, mistaken, "Wrong subject")
    photographs.purge(manager, face, "A face")
    amending.accept(manager, amending.preview(manager, PROTOCOL + "margin = 0.2"), "Agreed with the agency")
    folder = export(manager, tmp_path / "out", draft=True).folder

    (exported,) = (folder / "photographs").iterdir()
    assert Image.open(exported).tobytes() == Image.open(files[1]).tobytes()
    manifest = json.loads((folder / "manifest.json").read_bytes())
    assert manifest["files"]["photographs/subject-014-002.png"] == hashlib.sha256(exported.read_bytes()).hexdigest()
    rows = list(load_workbook(folder / "listings/phlist.xlsx").worksheets[0].values)
    assert {2, "Adhesion, patch 1, hour 24", "=1+1", "subject-014-002.png"} <= set(rows[-2])
    assert {3, "A face"} <= set(rows[-1])
    assert ".jpg" not in repr(rows)

    assert (manifest["protocol_version"], manifest["amendments"][0]["reason"]) == (2, "Agreed with the agency")
    first, *others = pdf_pages(folder / "results/report.pdf")
    assert "The protocol has 1 amendment" in first and ": Agreed with the agency" in " ".join(others)
    assert "Protocol version 2" in pdf_pages(folder / "listings/phlist.pdf")[0]
    assert "Protocol version 2" in next(folder.glob("**/adam/datasets/define.xml")).read_text("utf-8")


def test_nothing_exported_has_a_photographs_author_or_file_name(clinic, tmp_path):
    staff, manager, subject = clinic.session("staff"), clinic.session("manager"), clinic.enrol("014")
    exif, original = Image.Exif(), tmp_path / "Jane Doe arm.jpg"
    exif[ExifTags.Base.Artist] = "Jane Doe"
    Image.new("RGB", (8, 8)).save(original, exif=exif)
    photographs.add(staff, subject, [read_image(original)], "Left arm")
    folder = export(manager, tmp_path / "out", draft=True).folder
    save_trail(manager, folder / "trail.csv", AuditFilter())
    save_casebook(manager, subject, folder / "casebook.pdf")
    save_extract(manager, folder / "extract.db")

    def text(file):
        if file.suffix == ".xlsx":
            return repr([list(sheet.values) for sheet in load_workbook(file)])
        return " ".join(pdf_pages(file)) if file.suffix == ".pdf" else file.read_text("latin-1")

    texts = {file.name: text(file) for file in folder.rglob("*.*")}
    assert [name for name in texts if "Jane" in texts[name]] == []
    assert all("Left arm" in texts[name] for name in ("trail.csv", "casebook.pdf", "phlist.xpt", "phlist.xlsx"))
    assert photographs.reader(staff, *photographs.of_subject(staff, subject))() == original.read_bytes()
