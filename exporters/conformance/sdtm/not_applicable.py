"""The rules of CDISC's for SDTM IG 3.3 that need no check of their own here, by number."""

KEPT_BY = {"TR01": (19, 182, 293), "DS04": (534,), "DS05": (201,), "DF07": (1081,)}
"""Those that one of Trialscore's own rules checks, for SDTM and for the other datasets alike."""

NO_SUCH_DATASET = {
    "AP--": (181, 233, 234, 235, 778),
    "CE": (709,),
    "DD": (108,),
    "EC": (4, 137, 217, 291, 292),
    "MS": (188,),
    "OI": (745,),
    "PP": (183, 901),
    "RELREC": (136, 202, 384, 484, 744, 916),
    "RELSUB": (229, 230, 231, 232),
    "SM": (109, 216),
    "SS": (8, 178, 251, 259),
    "TD": (779,),
    "TR": (3, 76, 77, 78),
    "a domain in parts": (357, 510, 539, 540),
}
"""Those about a dataset that Trialscore does not write."""

NO_SUCH_VARIABLE = {
    "--OCCUR": (14, 15, 16, 18, 117, 118, 240, 241),
    "--PRESP": (30, 81, 260),
    "--TOX": (23, 102),
    "--TOXGR": (169,),
    "--ELTM": (28, 142, 167, 865),
    "--TPTREF": (80, 686, 689),
    "--RFTDTC": (165, 248),
    "--STINT": (616,),
    "--ENINT": (642,),
    "--STTPT": (85, 261, 710),
    "--STRTPT": (258, 763),
    "--STRF": (262,),
    "--ENRF": (177,),
    "--DUR": (305,),
    "--VAMT": (89, 100, 518),
    "--VAMTU": (91,),
    "--DOSTOT": (517,),
    "--PORTOT": (96,),
    "--RESCAT": (101,),
    "--STREFC": (110, 295),
    "--LNKGRP": (358,),
    "--LNKID": (571,),
    "--REPNUM": (1034,),
    "AESCAN": (123,),
    "AESOD": (129,),
    "AECONTRT": (131,),
    "CO.IDVAR": (17, 90, 158, 187, 953),
    "INVID": (729,),
    "MIDS": (193, 297, 777),
    "SETCD": (88,),
    "SE.TAETORD": (20, 784),
    "TIVERS": (145,),
    "TI.IESCAT": (785, 786),
}
"""Those about a variable that Trialscore does not write. CORE-001079 would report it."""

OTHER_REASONS = {
    "No form collects a reference range, so its variables are blank.": (289, 290, 298, 299, 672, 889),
    "No dataset has both a date of collection and an end.": (707, 866),
    "No form collects the qualifiers AESOSP, CETHNIC or CRACE.": (597, 746, 747),
    "TS has no parameter AGE or AGETXT.": (736,),
    "TSVAL1 and its like are made only by splitting a long TSVAL, so none follows a blank.": (151, 582),
}


def by_reason() -> dict[str, tuple[int, ...]]:
    """All of these, each under a sentence that says why."""
    reasons: dict[str, tuple[int, ...]] = {f"{rule} checks it.": numbers for rule, numbers in KEPT_BY.items()}
    for absent in (NO_SUCH_DATASET, NO_SUCH_VARIABLE):
        reasons |= {f"Trialscore does not write {name}.": numbers for name, numbers in absent.items()}
    return reasons | OTHER_REASONS
