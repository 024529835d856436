"""Keeping the everyday run short, with a few of a test's cases."""

import pytest


def thorough(*cases):
    """These cases of a test's parameters run only with `-m thorough`."""
    return [pytest.param(*(case if isinstance(case, tuple) else [case]), marks=pytest.mark.thorough) for case in cases]


def everyday_only(chosen, cases):
    return [*chosen, *thorough(*(case for case in cases if case not in chosen))]
