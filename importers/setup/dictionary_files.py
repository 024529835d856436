"""The user's own licensed dictionary, read for suggestions. Only the codes that they choose enter the study."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from importers.parsing.columns import read_rows, table_for
from importers.parsing.options import ImportOptions
from importers.parsing.vocabulary import Vocabulary
from importers.readers.sheets import ImportMessages
from importers.readers.text_files import read_text
from scoring.errors import UserError
from scoring.forms import Form
from studies.crf.coding import MEDDRA, PREFERRED, TERM
from studies.crf.suggestions import Suggestion, TermIndex
from studies.protocol import Protocol

_MOST_MEGABYTES = 100
_HIERARCHY = ("pt_code", "hlt_code", "hlgt_code", "soc_code", "pt", "hlt", "hlgt", "soc")  # mdhier.asc's first fields.
_IS_PRIMARY, _IS_CURRENT = 11, 9  # The positions of two flags: in mdhier.asc, and in llt.asc.


def read_dictionary(path: Path, dictionary: Form, protocol: Protocol) -> TermIndex:
    """From any .asc file in MedDRA's folder, or from a sheet with the columns of the dictionary's form."""
    if path.suffix.lower() != ".asc":
        return TermIndex(_from_sheet(path, dictionary))
    if dictionary is not MEDDRA:
        raise UserError(f"{path.name} is one of MedDRA's files. For {dictionary.title}, choose a sheet.")
    release = next(_lines(path.with_name("meddra_release.asc"), 1), [""])[0]
    if release != protocol.tabulation.meddra:
        raise UserError(f"These files are MedDRA {release}, and the protocol names {protocol.tabulation.meddra}.")
    return TermIndex(_from_meddra(path.parent))


def _from_meddra(folder: Path) -> Iterator[Suggestion]:
    """Each current lowest level term, with the primary path above it."""
    paths = _lines(folder / "mdhier.asc", _IS_PRIMARY + 1)
    above = {each[0]: dict(zip(_HIERARCHY, each, strict=False)) for each in paths if each[_IS_PRIMARY] == "Y"}
    for fields in _lines(folder / "llt.asc", _IS_CURRENT + 1):
        code, name, preferred = fields[:3]
        if preferred not in above:
            raise UserError(f"llt.asc has “{name}” under {preferred}, which has no primary path in mdhier.asc.")
        if fields[_IS_CURRENT] == "Y":
            yield Suggestion(name, {"llt": name, "llt_code": code, **above[preferred]})


def _lines(path: Path, least_fields: int) -> Iterator[list[str]]:
    for number, line in enumerate(read_text(path, _MOST_MEGABYTES).text.split("\n"), 1):
        if not line.strip():
            continue
        if len(fields := line.strip().split("$")) < least_fields:
            raise UserError(f"{path.name}, line {number}: it has too few fields to be MedDRA's.")
        yield fields


def _from_sheet(path: Path, dictionary: Form) -> list[Suggestion]:
    messages, preferred = ImportMessages(), PREFERRED[dictionary.name]
    fields = [replace(each, required=each.name == preferred) for each in dictionary.fields]
    vocabulary, options = Vocabulary(dictionary.name, dictionary.title, fields), ImportOptions(ignore_others=True)
    table = table_for(path, vocabulary, options, messages)
    rows = read_rows(table, vocabulary, options, messages)[1] if table else []
    entries = []
    for row in rows:
        code = dict(row.texts)
        if preferred in code:
            entries.append(Suggestion(code.pop(TERM.name, "") or code.get("llt") or code[preferred], code))
        else:
            messages.error(row.at(preferred), "a value is required")
    messages.require_no_errors("The dictionary was not read")
    return entries
