import pytest

from importers.protocol_file import read_protocol_file
from scoring.refusal import Refusal
from tests.studies_on_disk import PROTOCOL

TEXT = PROTOCOL.replace("A test study", "Étude “B”")


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("É", "E\u0301").encode(),
        TEXT.replace('"adhesion"', "“adhesion”").replace(" = ", "\xa0= ").encode(),
    ],
)
def test_a_protocol_as_editors_save_it_reads_as_the_clean_one(tmp_path, content):
    (path := tmp_path / "protocol.toml").write_bytes(content)
    assert read_protocol_file(path) == TEXT


def test_a_mistyped_key_is_refused_with_the_file_and_a_suggestion(tmp_path):
    (path := tmp_path / "protocol.toml").write_text(PROTOCOL.replace("hours", "huors"))
    with pytest.raises(Refusal, match=r"protocol.toml cannot be used.\s+design.huors: .* did you mean hours\?"):
        read_protocol_file(path)
