import io

import pytest

from cli.console import accept_any_text, say
from importers.readers.any_table import read_table
from importers.readers.sheets import ImportMessages
from importers.readers.text_files import text_of
from importers.setup.protocol_file import read_protocol_file
from scoring.errors import UserError
from tests.importers.table_makers import xpt
from tests.support.studies_on_disk import PROTOCOL

WESTERN = [
    *("Zoë", "5 µg", "Étude “B”", "Müller", "37 °C", "Ñandú", "½ tab – 2×/day", "Érythème à l'épaule", "€5", "£5"),
    *("Größe, Übelkeit", "± 3 ™", "São João, NÃO, reações", "Åke Søren", "it’s…", "¿Qué? ¡Sí!", "10 cm²", "häiriöön"),
    *("Tylenol®", "così, più", "«créée»", "5\xa0mg"),
]
OTHER = [
    *((text, "cp1251") for text in ("Сыпь на руке", "Зуд", "да", "Иванов", "5 г")),
    *(("Сыпь", page) for page in ("koi8_r", "cp866")),
    *(("Εξάνθημα", "cp1253"), ("פריחה", "cp1255"), ("طفح", "cp1256"), ("ผื่น", "cp874"), ("Baş ağrısı", "cp1254")),
    *(("発疹", "cp932"), ("かゆみ", "cp932"), ("皮疹", "gbk"), ("皮疹", "big5"), ("발진", "cp949")),
    *(("ból głowy", "cp1250"), ("Świąd", "cp1250"), ("svědění", "cp1250"), ("Müller", "mac_roman"), ("café", "cp850")),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_short_text_reads_as_it_was_written(encoding):
    for words in WESTERN if encoding == "cp1252" else [*WESTERN, *(text for text, _ in OTHER)]:
        for text in (f"subject,comment\n001,{words}\n", f"a\n{words}", f'title = "{words}"\n'):
            assert text_of("file", text.encode(encoding)) == text


@pytest.mark.parametrize(("words", "page"), OTHER)
def test_another_code_page_is_refused_however_little_of_the_file_it_is(words, page):
    for plain_rows in (0, 500):
        text = "subject,comment\n" + "001,fine\n" * plain_rows + f"002,{words}\n" + "003,fine\n" * plain_rows
        with pytest.raises(UserError, match=r"encoding.*UTF-8"):
            text_of("file", text.encode(page))


def test_utf_16_with_no_mark_is_refused_by_name():
    with pytest.raises(UserError, match="UTF-16 that lacks its mark"):
        text_of("file", "subject\n001\n".encode("utf-16-le"))


def test_a_protocol_in_another_code_page_is_refused(tmp_path):
    (path := tmp_path / "protocol.toml").write_bytes(PROTOCOL.replace("A test study", "Пластырь").encode("cp1251"))
    with pytest.raises(UserError, match="encoding"):
        read_protocol_file(path)


@pytest.mark.parametrize(
    ("word", "encoding", "is_read"), [("Zoë", "cp1252", True), ("Зуд", "utf-8", True), ("Зуд", "cp1251", False)]
)
def test_a_transport_file_is_judged_as_text_is(tmp_path, word, encoding, is_read):
    path = xpt(tmp_path / "table.xpt", SUBJECT=["########"])
    path.write_bytes(path.read_bytes().replace(b"########", word.encode(encoding).ljust(8)))
    if is_read:
        assert read_table(path, ["subject"], ImportMessages()).rows == [(1, [word])]
    else:
        with pytest.raises(UserError, match="encoding"):
            read_table(path, ["subject"], ImportMessages())


@pytest.mark.parametrize(
    ("encoding", "printed"), [("cp1252", "5 ug, 1½, 10^4, != 2"), ("ascii", "5 ug, 1 1/2, 10^4, != 2")]
)
def test_a_console_that_lacks_a_character_keeps_its_meaning(monkeypatch, encoding, printed):
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    monkeypatch.setattr("sys.stderr", io.StringIO())
    accept_any_text()
    say("5 μg, 1½, 10⁴, ≠ 2")
    assert console.buffer.getvalue().decode(encoding).strip() == printed
