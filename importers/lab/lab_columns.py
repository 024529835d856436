"""The headings of pharmacokinetic and in vitro files: a laboratory's, SDTM's, ADaM's and NONMEM's."""

import re
from collections.abc import Mapping
from copy import copy

from importers.lab.numbers import MISSING, is_number
from importers.parsing.units import unit_named
from importers.parsing.vocabulary import ColumnMeaning, Vocabulary
from importers.readers.header_detection import TextTable
from importers.readers.sheets import folded
from scoring.forms import Field
from scoring.kinds import Text

MEASUREMENT = Field("measurement", "Measurement, named by its heading", Text())
_BOOKKEEPING = r"(obs|observation|row|record|line|index|sample|serial|sr|s|run)?(number|num|no|nr|id)?|x|n|unnamed\d*"
_LABEL_ENDING = re.compile(r"(number|num|no|nr|id|code|name)$")
_QUANTITIES = ("time", "nominal", "concentration", "limit", "distance", "value", "amt", "day", MEASUREMENT.name)


def squashed(heading: str) -> str:
    """The heading without case, punctuation, or a unit in brackets."""
    return folded(re.sub(r"(?<=.)[(\[].*[)\]]", "", heading[:200])).replace("_", "")


class LabColumns(Vocabulary):
    def __init__(self, name: str, title: str, roles: Mapping[str, tuple[str, str]], harmless: str) -> None:
        """Each role has a label, and its headings with commas between. Of two columns, the earlier heading is read.

        `harmless` is a pattern for the squashed headings of columns that cannot change what a row's values mean.
        """
        aliases = {role: headings.split(", ") for role, (_, headings) in roles.items()}
        fields = [*(Field(role, label, Text()) for role, (label, _) in roles.items()), MEASUREMENT]
        super().__init__(name, title, fields, aliases)
        self._ranked = {role: [*map(squashed, own), squashed(role)] for role, own in aliases.items()}
        self._roles = {word: role for role, words in self._ranked.items() for word in words}
        self._roles[MEASUREMENT.name] = MEASUREMENT.name
        self._harmless = re.compile(f"{_BOOKKEEPING}|{harmless}")
        self._by_content: dict[str, str] = {}
        self.known |= {word: self.fields[role] for word, role in self._roles.items()}

    def fitted_to(self, table: TextTable) -> "LabColumns":
        """The vocabulary with the headings settled that only their column's values can settle."""
        fitted = copy(self)
        fitted._by_content = {}
        for index, heading in enumerate(table.headings):
            if (word := squashed(heading)) not in ("unit", "units", "c", "drug", "drugname", "productname"):
                continue
            texts = {cells[index] for _, cells in table.rows if cells[index].casefold() not in MISSING}
            if word.startswith("unit") and any(unit_named(text) and len(text) > 1 for text in texts):
                fitted._by_content[heading] = "value_unit"
            elif word == "c" and "concentration" in self.fields and not any(map(is_number, texts)):
                fitted._by_content[heading] = "exclude"  # NONMEM comments a row out with a C.
            elif word not in ("unit", "units", "c") and len(texts) < 2:
                fitted._by_content[heading] = ""  # The same in every row, it is not the product.
        return fitted

    def plain(self, heading: str) -> ColumnMeaning | None:
        own = self._roles.get(squashed(heading))
        role = self._by_content.get(heading, own)
        return ColumnMeaning(role) if role else None

    def loose(self, heading: str) -> ColumnMeaning | None:
        """“Period No.” is the period, but “Sample No.” only counts the rows."""
        word = squashed(heading)
        role = self._roles.get(_LABEL_ENDING.sub("", word))
        is_label = role not in _QUANTITIES and not re.fullmatch(_BOOKKEEPING, word) and heading not in self._by_content
        return ColumnMeaning(role) if role and is_label else None

    def rank(self, heading: str, field: str) -> int:
        words = self._ranked.get(field, [])
        ranked = squashed(heading) in words and field not in ("exclude", "include", "below")  # Two flags may disagree.
        return words.index(squashed(heading)) if ranked else -1

    def is_harmless(self, heading: str) -> bool:
        return bool(heading and self._harmless.fullmatch(squashed(heading)))


_PRODUCT = "Product", "treatment, trta, trt, tmt, treat, trtp, formulation, form, product, prod, drug"
_PARAMETER = "Parameter", "parameter, paramcd, pptestcd, param, pptest, pkparam, metric, measure, attribute, variable"
_VALUE = "value, aval, ppstresn, pkvalue, result, response"
_UNIT = "units, uom, conc unit, conc units, concentration unit, concentration units, value unit, result unit, dvunit"
_FLAGS = {
    "exclude": ("Flag: leave the row out", "exclude, excluded, exclusion, excl, exclfl, ignore, omit, ncaxfl"),
    "include": ("Flag: use the row", "include, included"),
}
PK_COLUMNS = LabColumns(
    "pk",
    "Pharmacokinetics",
    {
        "subject": (
            "Subject",
            "subject, subj, subject id, subjid, usubjid, pksubj, subject number, subject no, sub, participant, "
            "volunteer, patient, id",
        ),
        "sequence": ("Sequence", "sequence, seq, trtseqa, trtseqp"),
        "period": ("Period", "period, per, prd, aperiod, aperiodc, occasion, occ"),
        "product": _PRODUCT,
        "time": (
            "Actual time",
            "actual time, arrlt, tad, time after dose, time, afrlt, tafd, time h, time hr, time min, "
            "hours, hour, hr, t, time point, sampling time",
        ),
        "nominal": (
            "Nominal time",
            "nominal time, nrrlt, ntad, nomtime, ntime, ntim, nfrlt, scheduled time, planned time, pctptnum, atptn",
        ),
        "time_unit": ("Unit of time", "time unit, time units, timeu, rrltu, frltu"),
        "day": ("Day", "day, study day, sampling day"),
        "concentration": (
            "Concentration",
            "concentration, conc, plasma concentration, pcstresc, pcstresn, pcorres, cp, dv, c",
        ),
        "value_unit": ("Unit of the values", f"{_UNIT}, unit, pcstresu, pcorresu, ppstresu, avalu"),
        "limit": ("Limit of quantification", "lloq, loq, pclloq, alloq"),
        "below": ("Flag: below the limit", "blq, bql, bloq, blq flag, bql flag, below loq, below lloq, blqfl, cens"),
        "parameter": _PARAMETER,
        "value": ("Value", _VALUE),
        "value_text": ("Value as text", "avalc"),
        "analyte": ("Analyte", "analyte, pctestcd, pctest, ppcat, compound, dvid, ytype"),
        "matrix": ("Matrix", "matrix, specimen, pcspec, ppspec"),
        "compartment": ("Compartment", "cmt"),
        "evid": ("NONMEM's kind of row", "evid"),
        "amt": ("Amount dosed in this row", "amt"),
        "mdv": ("Flag: no value", "mdv"),
        "derivation": ("Derivation type", "dtype"),
        **_FLAGS,
    },
    r"(age|sex|gender|race|ethnic(ity)?|weight|wt|bw|height|ht|bmi|bsa|egfr|crcl|creat)(n|u|bl|blu|gr\d)?"
    r"|group|cohort[cn]?|country[nl]?|site(idn?)?|study(idn?)?|domain|u?subjidn|a?visit(num|n|dy)?|(p[cp]|a|src)seq"
    r"|src(dom|var)|trt(seq|\d\d)?[ap]n|trt\d\d[ap]|(act)?arm(cd)?|paramn|p[cp](dy|tpt|nam|refid|stat|reasnd|eltm)"
    r"|ady|atpt(ref)?|epoch|[a-z]{0,6}dt[cm]?|a(st|en)?tmf?|(sampl(e|ing)|collection|dos(e|ing))?date|clocktime"
    r"|blqfn|ablfl|base(type)?|p?chg|[an]prlt|m[fr]rlt|tmpctdf|avalcat\d|dvl|(ln|log)(dv|conc)|rate|dos(e|ing)u(nit)?",
)
IN_VITRO_COLUMNS = LabColumns(
    "in_vitro",
    "In vitro",
    {
        "product": ("Product", f"product, {_PRODUCT[1]}"),
        "batch": ("Batch", "batch, lot, batch number, batch no, batch id, lot number, lot no, lot id"),
        "value_unit": ("Unit of the values", _UNIT),
        "container": (
            "Container",
            "container, contain, container id, container number, container no, bottle, canister, can, device, unit, "
            "unit id, unit number, unit no, vial, inhaler, sample",
        ),
        "stage": ("Life stage", "stage, life stage, sector, life"),
        "spray": ("Spray", "spray, actuation, actuat, replicate, rep, spray number, actuation number"),
        "distance": ("Distance", "distance, dist, distance cm"),
        "parameter": _PARAMETER,
        "value": ("Value", f"{_VALUE}, log value, ln value"),
        **_FLAGS,
    },
    r"study(id)?|day|(test|analysis)?date|operator|analyst|instrument",
)
