"""Units of measurement, as headings and columns of units spell them."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple


class MeasuringUnit(NamedTuple):
    quantity: str
    size: Fraction  # In the quantity's base unit.
    zero: Fraction = Fraction(0)  # What it reads where the base unit reads 0.

    def convert(self, number: Fraction, other: "MeasuringUnit") -> Fraction:
        return (number - self.zero) * self.size / other.size + other.zero


_SPELLED = {
    "mass": {
        "kg kgs kilogram kilograms": "1000",
        "g gram grams": "1",
        "mg": "1e-3",
        "μg ug mcg": "1e-6",
        "ng": "1e-9",
        "pg": "1e-12",
        "fg": "1e-15",
        "lb lbs pound pounds": "453.59237",
    },
    "length": {"m": "1", "cm": "1e-2", "mm": "1e-3", "μm um micron microns": "1e-6", "in inch inches": "0.0254"},
    "volume": {"l": "1", "dl": "0.1", "ml": "1e-3", "μl ul": "1e-6"},
    "amount": {"mol": "1", "mmol": "1e-3", "μmol umol": "1e-6", "nmol": "1e-9", "pmol": "1e-12"},
    "time": {"h hr hrs hour hours": "1", "min mins minute minutes": "1/60", "d day days": "24"},
    "pressure": {"mmhg": "1", "kpa": "7.50062"},
    "rate": {"bpm beats/min breaths/min /min": "1"},
    "temperature": {"c °c degc celsius": "1"},
    # These convert to no other. 5.6 feet may be 5 feet 6 inches, and an age is counted in whole years.
    "feet": {"ft feet": "1"},
    "stones": {"st stone stones": "1"},
    "years": {"y yr yrs year years": "1"},
    "months": {"mo month months": "1"},
    "percent": {"% percent pct": "1"},
    "fraction": {"fraction proportion": "1"},
}
_UNITS = {
    name: MeasuringUnit(quantity, Fraction(size))
    for quantity, sizes in _SPELLED.items()
    for names, size in sizes.items()
    for name in names.split()
} | dict.fromkeys(("f", "°f", "degf", "fahrenheit"), MeasuringUnit("temperature", Fraction(5, 9), Fraction(32)))
_ENDING = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]$|(?:[ _,]in)?[ _,]([^\s_,()\[\]]{1,20})$")


def unit_named(text: str) -> MeasuringUnit | None:
    """A unit, or one unit per another as in ng/mL."""
    name = "".join(unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().split()).rstrip(".")
    if name in _UNITS:
        return _UNITS[name]
    above, _, below = (_UNITS.get(part) for part in name.partition("/"))
    return MeasuringUnit(f"{above.quantity}/{below.quantity}", above.size / below.size) if above and below else None


def unit_in(heading: str) -> str:
    """The unit that a heading ends with, as in “Weight (lb)” and “weight_lb”, or ""."""
    found = _ENDING.search(heading)
    return name if found and unit_named(name := found[1] or found[2]) else ""


def without_unit(heading: str) -> str:
    return _ENDING.sub("", heading) if unit_in(heading) else heading
