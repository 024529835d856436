"""Damage files at random, and read them: each must give a result or a refusal, quickly and in few words.

python -m tests.importers.fuzzing MINUTES [SEED]

Each case has its own seed. One that fails is printed, and its file is kept.
"""

import contextlib
import re
import sys
import tempfile
import time
import traceback
from datetime import datetime
from itertools import count
from pathlib import Path
from random import Random

from importers.crf.preview import preview
from importers.crf.safety_database import compare
from importers.lab.in_vitro_file import read_in_vitro
from importers.lab.pk_file import read_pk
from importers.parsing.options import ImportOptions
from importers.sdtm.domains import read_sdtm
from importers.setup.dictionary_files import read_dictionary
from importers.setup.protocol_file import read_protocol_file
from importers.setup.randomization import read_randomization
from scoring.errors import UserError
from studies.crf.coding import WHODRUG
from studies.registry import STUDY_TYPES
from tests.importers.crf.test_redcap import LABELLED, RAW
from tests.importers.table_makers import preset_protocol, with_member, xls, xlsx, xpt
from tests.support.studies_on_disk import PROTOCOL, Clinic
from tools.in_vitro import measures
from tools.settings import read_settings

SLOWEST_SECONDS, LONGEST_REFUSAL = 2, 50_000
EVENTS = (
    "subject,term,start,start_time,end,serious\n007,Rash,13/03/2026,08:00,UNK-MAR-2026,1\n007,Itch,2026-03-04,,,N\n"
)
TABLES = {
    "import": [
        EVENTS,
        RAW,
        LABELLED,
        "subject,patch,hour,score,percent,date,time\n007,1,12,1,87.5,2026-03-08,20:03\n007,2,24,ND,,46102,0.3375\n",
        "Subject,Patch 1,,Patch 2,\n,12 h,24 h,12 h,24 h\n007,0,1,2,3\n",
        "subject,site,Age (years),race,number\n008,01,40,WHITE,102.0\n",
        "subject,date,Weight (lb),Temperature (F)\n007,02MAR2026,165,98.6\n",
        "USUBJID,PATCH,ATPT,PARAMCD,AVAL,DTYPE\nADH-1-01-007,1,12 hours,ADHESION,1,\n",
    ],
    "unblind": [
        "subject,patch,treatment,actual\n007,1,T,\n007,2,R,A\n",
        "number,sequence,period 1,period 2\n1,AB,A,B\n",
    ],
    "pk": [
        "ID,SEQ,PERIOD,Day,TIME,DV,BLQ,Unit\n1,TR,1,1,0,0.5,1,ng/mL\n1,TR,1,1,1,9,0,pg/mL\n1,TR,1,2,0.5,2,0,ng/mL\n",
        "ID,PER,TRT,TIME,AMT,DV,EVID,MDV,DTYPE\n1,1,T,0,5,.,1,1,\n1,1,T,1,.,4,0,0,\n1,2,R,0:00,.,3,0,0,COPY\n",
        "subject,seq,period,0,30 min,1 h\n1,TR,1,BLQ,7,3\n1,TR,2,0,6,2\n",
        "subject,period,trt,PARAMCD,AVAL,AVALU\n1,1,A,Cmax,9.5,ng/mL\n1,2,B,Cmax,10,ng/mL\n",
    ],
    "in-vitro": ["product,batch,container,stage,SAC,Units\nT,1,1,B,50,ug\nT,1,1,E,51,ug\nR,1,1,B,5,mg\nR,1,1,E,5,mg\n"],
    "compare": [EVENTS],
    "adsl": ["STUDYID,USUBJID,SUBJID,AGE,RFSTDTC\nS,S-1,1,40,2026-03-02T08:00\nS,S-2,2,NA,2026---05\n"],
    "dictionary": ["term,preferred\nBrandex,SUBSTANCE X\n"],
}
ODD = [
    *[
        "NA",
        ".",
        "-",
        "-1",
        "0",
        "1",
        "00",
        "1e999",
        "1e-400",
        "nan",
        "inf",
        "1,234",
        "²",
        "٣",
        "½",
        "µ",
        "İ",
        "😀",
        '"',
        "'",
        "%",
        "0.95",
        "<0.5",
        "BLQ",
        "#N/A",
        "=1+1",
        "ND:",
        "UNK",
        "36:00",
        "24:00",
        "99:99",
        "0000-00-00",
        "2026-02-30",
        "9999-12-31",
        "0001-01-01",
        "31/12/9999",
        "2026-11-01T01:30",
        "2026-03-08T02:30+99:99",
        "1-Jan",
        "1.0E+11",
        "TR",
        "(h)",
        "[",
        "]",
        "{",
        "}",
        "\\",
        ";",
        "|",
        "subject",
        "time",
        "value",
        "parameter",
        "unit",
        "day",
        "exclude",
        "sequence",
        "redcap_event_name",
        "x___1",
        "a_complete",
    ],
    *("", " ", "\t", "\n", "\r", "\0", "\x1b", "\ufeff", "\u202e", "Period 1", "Weight (ft)"),
]
ODD_TOML = [
    *[
        "0",
        "-1",
        "1.5",
        "1e308",
        "nan",
        "inf",
        "true",
        '""',
        '"x"',
        "[]",
        "[[]]",
        "{}",
        "[0]",
        "[-1,0]",
        '["a","a"]',
        "{a=1}",
        "2026-03-02",
        "08:00:00",
        "9999999999",
    ],
    *('"1/0"', '"9**9**9"', '"((("', "“x”", "yes", "0,5"),
]


def odd_text(random):
    text = random.choice(ODD)
    return text * random.choice([30, 5000]) if random.random() < 0.05 else text


def damaged_rows(random, text):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(random.randint(0, 4)):
        row, other = random.choice(rows), random.choice(rows)
        at = random.randrange(len(row))
        match random.randrange(7):
            case 0 | 1:
                row[at] = odd_text(random)
            case 2:
                row[at] = random.choice([row[at] + odd_text(random), odd_text(random) + row[at], random.choice(other)])
            case 3:
                rows.insert(random.randint(0, len(rows)), list(row))
            case 4:
                rows = [[*each[:at], *each[at + 1 :]] or [""] for each in rows]
            case 5:
                rows = [[*each, random.choice([odd_text(random), *each])] for each in rows]
            case 6:
                rows = [each for each in rows if each is not row] or rows
    return rows


def damaged_bytes(random, content):
    at, length = random.randint(0, len(content)), random.choice([1, 1, 4, 50])
    middle = random.choice([b"", random.randbytes(length), odd_text(random).encode(), content[at : at + length] * 2])
    return content[:at] + (b"" if random.random() < 0.15 else middle + content[at + length :])


def workbook_cell(random, text):
    if random.random() < 0.03:
        value = random.choice([-1, 0.5, 1.5, 60, 46102, 3e6, 1e300, datetime(2026, 3, 4), True])
        return value, random.choice(["[h]:mm", "h:mm", "0%", "000", "mmm-yy", "yyyy-mm-dd"])
    return (
        float(text) if re.fullmatch(r"[1-9][0-9.]{0,3}(?<!\.)", text) and text.count(".") < 2 else text[:30_000] or None
    )


def damaged_table(random, text, scratch):
    rows, kind = damaged_rows(random, text), random.choices(["text", "xlsx", "xls", "xpt"], [12, 2, 2, 1])[0]
    if kind == "text":
        delimiter, end = random.choice(",,,;\t| "), random.choice(["\n", "\r\n", "\r"])
        text = "".join(delimiter.join(row) + end for row in rows)
        content = text.encode(random.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    elif kind == "xpt":
        width = min(map(len, rows))
        columns = {
            name: [row[at][:100].replace("\0", "") for row in rows[1:]] or [""]
            for at in range(width)
            if re.fullmatch("[A-Za-z][A-Za-z0-9]{0,7}", name := rows[0][at].upper())
        }
        content = xpt(scratch, **(columns or {"A": [1.0]})).read_bytes()
    else:
        cells = [[workbook_cell(random, re.sub("[\0\x1b]", "", each)) for each in row] for row in rows]
        merged = random.sample(["A1:A2", "B1:C1", "A2:A3", "B2:D2", "C2:F9"], random.randint(0, 1))
        content = (xlsx if kind == "xlsx" else xls)(merged=merged, Data=cells)
        if kind == "xlsx" and random.random() < 0.4:
            member = random.choice(["xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml"])
            content = with_member(content, member, lambda xml: damaged_bytes(random, xml))
    return damaged_bytes(random, content) if random.random() < 0.2 else content


def damaged_protocol(random):
    lines = random.choice([PROTOCOL, preset_protocol(random.choice(list(STUDY_TYPES)))]).splitlines()
    for _ in range(random.randint(1, 2)):
        at, value = random.randrange(len(lines)), random.choice(ODD_TOML)
        key, equals, _ = lines[at].partition(" = ")
        lines[at] = random.choice(
            [f"{key} = {value}" if equals else f"{value},"] * 4 + ["", lines[at] + odd_text(random)]
        )
    content = "\n".join(lines).encode()
    return damaged_bytes(random, content) if random.random() < 0.2 else content


@contextlib.contextmanager
def readers(folder):
    """Each reader as a function of a file and of a source of random options."""
    with Clinic(folder / "fuzz.trialscore", "blinded = false\n" + PROTOCOL) as clinic:
        clinic.save(clinic.enrol("007"), "adverse_events", "1", term="Rash", start="2026-03-02", serious="Y")
        session = clinic.session("manager")

        def options(random):
            return ImportOptions(ignore_others=random.random() < 0.5, date_order=random.choice(["", "dmy", "ymd"]))

        def import_(path, random):
            if refused := preview(session, [path], options(random)).refused:
                raise UserError("\n".join(refused))

        yield {
            "import": import_,
            "unblind": lambda path, random: read_randomization(session, path, options(random)),
            "pk": lambda path, random: read_pk(path, None, options(random)),
            "in-vitro": lambda path, random: read_in_vitro(path, read_settings(measures.SETTINGS, {}), options(random)),
            "compare": lambda path, random: compare(session, path),
            "adsl": lambda path, random: read_sdtm(path.parent),
            "dictionary": lambda path, random: read_dictionary(path, WHODRUG, session.study_type.protocol),
            "protocol": lambda path, random: read_protocol_file(path),
        }


def run_case(seed, read, folder):
    """Returns the reader's name, and whether it was read. Anything but a short refusal is raised."""
    random = Random(seed)
    name = random.choices(list(read), [6, 2, 4, 1, 1, 1, 0.5, 2])[0]
    path = folder / ("dm.csv" if name == "adsl" else "data.csv")
    if name == "protocol":
        path.write_bytes(damaged_protocol(random))
    else:
        path.write_bytes(damaged_table(random, random.choice(TABLES[name]), folder / "scratch"))
    try:
        read[name](path, random)
    except UserError as refusal:
        assert 0 < len(str(refusal)) < LONGEST_REFUSAL, f"a refusal of {len(str(refusal))} characters"
        return name, False
    return name, True


def main(minutes, seed=1):
    folder, end, failures = Path(tempfile.mkdtemp(prefix="fuzz-")), time.monotonic() + 60 * minutes, 0
    with readers(folder) as read:
        for number in count(1):
            case, start = f"{seed}-{number}", time.process_time()
            (folder / "case").write_text(case)  # Should a library bring the process down.
            try:
                run_case(case, read, folder)
                assert (took := time.process_time() - start) < SLOWEST_SECONDS, f"it took {took:.1f} s"
            except KeyboardInterrupt:
                break
            except BaseException:  # A panic in a library written in Rust is no Exception.
                failures += 1
                newest = max(folder.glob("d*.csv"), key=lambda each: each.stat().st_mtime_ns)
                print(f"Case {case}: {newest.rename(folder / case)}\n{traceback.format_exc(-3)[-1500:]}", flush=True)
            if time.monotonic() > end:
                break
    print(f"{number:,} cases, {failures} failed.")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), *sys.argv[2:]))
