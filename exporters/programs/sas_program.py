"""The SAS program that opens an export's transport files."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import PurePath

from scoring.transliteration import to_ascii

SAS_PROGRAM = "open-datasets.sas"
_COMMENT_MARK = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)")
_PROGRAM = """\
/*
{heading}

  Copies each transport file into the WORK library, and lists what is there.
  Run it in this folder, or set STUDY to the full path of the folder that holds analysis.
*/

%let study = ../../..;

%macro read_xpt(file);
  libname xptfile xport "&study/&file" access=readonly;
  proc copy in=xptfile out=work;
  run;
  libname xptfile clear;
%mend read_xpt;

{calls}

proc contents data=work._all_ varnum;
run;
"""


def sas_program(heading: Sequence[str], files: Sequence[PurePath]) -> str:
    """`files` are relative to the study's folder. Users' text is only in a block comment, where & and % are inert."""
    calls = (f"%read_xpt({file.as_posix()})" for file in files)
    return _PROGRAM.format(heading="\n".join(map(_commented, heading)), calls="\n".join(calls))


def _commented(text: str) -> str:
    line = _COMMENT_MARK.sub(" ", to_ascii(" ".join(text.split())))
    return textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="  ")
