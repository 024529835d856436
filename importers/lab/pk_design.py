"""Who had which product when: from any two of a crossover's sequence, period and treatment, checked by the third."""

import re

from importers.lab.lab_table import LaboratoryTable, LabRow, code_of, is_test_word
from importers.parsing.identifiers import without_decimal
from tools.pk.crossover import SubjectPeriod

_PERIODS = {"1": 1, "i": 1, "first": 1, "2": 2, "ii": 2, "second": 2}
_REPLICATE_ORDER = re.compile(r"[tr]{3,}|[ab]{3,}")
_LETTERS = {"t": True, "r": False, "a": True, "b": False}


def read_subject_periods(table: LaboratoryTable, test_code: str) -> dict[int, SubjectPeriod]:
    """The subject, period and product of each row, by the row's number."""
    table.require("subject")
    _refuse_other_designs(table)
    if len(table.columns.keys() & {"sequence", "period", "product"}) < 2:
        table.refuse_lacking("columns for at least two of sequence, period and treatment")
    products = _products(table, test_code)
    periods = {line.row: dosing for line in table.lines if (dosing := _dosing(table, line, products))}
    table.require_no_errors()
    _require_one_spelling(table, periods)
    _require_one_order(table, periods, "subject")
    if "sequence" in table.columns:
        _require_one_order(table, periods, "sequence")
    table.require_no_errors()
    return periods


def _refuse_other_designs(table: LaboratoryTable) -> None:
    """Refuse a parallel or a replicate study by name. A slip in a row or two of a 2×2 crossover is neither."""
    given: dict[str, set[tuple[str, str]]] = {}
    orders: dict[str, str] = {}
    for line in table.lines:
        subject, period, product, sequence = (
            code_of(line.cells[table.columns[role]]) if role in table.columns else ""
            for role in ("subject", "period", "product", "sequence")
        )
        given.setdefault(subject, set()).add((period, product))
        orders[subject] = sequence
    only = "and only a 2×2 crossover can be analysed"
    has_products = "product" in table.columns
    repeating = [
        subject
        for subject, own in given.items()
        if _REPLICATE_ORDER.fullmatch(orders[subject])
        or (len({product for _, product in own}) < len(own) if has_products else len(own) > 2)
    ]
    if len(repeating) > 1 and 3 * len(repeating) > len(given):
        table.refuse(f"this is a replicate design, in which a subject has a product more than once, {only}")
    dosed_once = all(len(own) == 1 for own in given.values())
    if dosed_once and len(given) > 2 and table.columns.keys() & {"product", "period"}:
        table.refuse(f"this is a parallel design, in which no subject has both products, {only}")


def _products(table: LaboratoryTable, test_code: str) -> dict[str, bool]:
    """For each code, whether it is the test's. With no column of treatments, the codes are the sequences' letters."""
    if "product" in table.columns:
        return table.products(test_code or _code_from_sequences(table))
    code = code_of(test_code)
    if not test_code or is_test_word(code):
        return {}
    if code not in _LETTERS or any(code not in code_of(table.text(line, "sequence")) for line in table.lines):
        table.refuse(f"it has no column for treatment, so --test takes a letter of its AB or TR, not {test_code}")
    return {letter: letter == code for letter in _LETTERS}


def _period(table: LaboratoryTable, line: LabRow) -> int | None:
    return _PERIODS.get(re.sub(r"^(period|per|p)?0*", "", code_of(line.cells[table.columns["period"]])))


def _opens_with_test(sequence: str, products: dict[str, bool]) -> bool | None:
    """Whether the sequence gives the test product first. None for a mere label, such as 1."""
    code = code_of(sequence)
    for cut in range(1, len(code)):
        for meaning in (products.get, is_test_word, _LETTERS.get):
            if {first := meaning(code[:cut]), meaning(code[cut:])} == {True, False}:
                return first
    return None


def _code_from_sequences(table: LaboratoryTable) -> str:
    """Where treatments are coded otherwise and sequences are spelled TR and RT, those tell which is the test."""
    if not {"sequence", "period"} <= table.columns.keys():
        return ""
    for line in table.lines:
        product, sequence = (line.cells[table.columns[role]] for role in ("product", "sequence"))
        gives_test = (code_of(sequence), _period(table, line)) in (("tr", 1), ("rt", 2))
        if gives_test and is_test_word(code_of(product)) is None:
            return product
    return ""


def _dosing(table: LaboratoryTable, line: LabRow, products: dict[str, bool]) -> SubjectPeriod | None:
    subject, sequence = without_decimal(table.text(line, "subject")), table.text(line, "sequence")
    opens_with_test, is_test = _opens_with_test(sequence, products), products.get(code_of(table.text(line, "product")))
    period = _period(table, line) if "period" in table.columns else None
    if period is None and "period" in table.columns:
        column = table.columns["period"]
        table.error(line, column, f"“{line.cells[column]}” is not period 1 or 2: only a 2×2 crossover can be analysed")
    elif period and is_test is not None:
        if opens_with_test in (None, (dosing := SubjectPeriod(subject, period, is_test)).sequence == "TR"):
            return dosing
        table.error(line, None, f"sequence {sequence} does not give the {dosing.treatment.lower()} in period {period}")
    elif opens_with_test is None:
        table.error(line, table.columns["sequence"], f"“{sequence}” does not spell an order, as TR and RT do")
    elif period:
        return SubjectPeriod(subject, period, opens_with_test == (period == 1))
    else:
        return SubjectPeriod(subject, 1 if opens_with_test == is_test else 2, bool(is_test))
    return None


def _require_one_spelling(table: LaboratoryTable, periods: dict[int, SubjectPeriod]) -> None:
    spellings: dict[str, str] = {}
    for subject in dict.fromkeys(each.subject for each in periods.values()):
        if (other := spellings.setdefault(subject.casefold().lstrip("0"), subject)) != subject:
            table.refuse(f"subjects {other} and {subject} may be one subject or two. Write each subject in one way")


def _require_one_order(table: LaboratoryTable, periods: dict[int, SubjectPeriod], role: str) -> None:
    """Report any subject, or any label of a sequence, that has the products in two orders."""
    firsts: dict[str, int] = {}
    reported: set[str] = set()
    for line in table.lines:
        name, own = without_decimal(table.text(line, role)), periods[line.row]
        first = firsts.setdefault(name, line.row)
        if periods[first].sequence != own.sequence and name not in reported:
            reported.add(name)
            here, there = (f"the {each.treatment.lower()} in period {each.period}" for each in (own, periods[first]))
            table.error(line, None, f"{role} {name} has {here} here, and {there} in row {first}: no crossover does")
