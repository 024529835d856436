import hashlib
from collections import Counter, defaultdict

import pytest

from scoring.errors import UserError
from tools.planning.schedule import SETTINGS, scheme_of
from tools.settings import read_settings


def scheme(**typed):
    usual = {"study": "S-1", "layout": "crossover", "sites": "01, 02", "per_site": "30", "seed": "abc"}
    return scheme_of(read_settings(SETTINGS, usual | typed))


@pytest.mark.parametrize(
    ("layout", "treatments", "sizes"),
    [
        ("crossover", "AABB", {4, 6}),
        ("paired", "AB", {4, 6}),
        ("multi-patch", "ABCD", {4, 8}),
        ("parallel", "AABBC", {5, 10}),
    ],
)
def test_every_block_has_each_treatment_in_its_share_at_each_patch(layout, treatments, sizes):
    blocks = defaultdict(list)
    for line in scheme(layout=layout, treatments=treatments).lines():
        blocks[line.site, line.block].append(line.treatments)
    assert set(map(len, blocks.values())) == sizes
    for members in blocks.values():
        for patch in zip(*members, strict=True):
            assert Counter(patch * len(treatments)) == Counter(treatments * len(members))


def test_draw_is_the_ordering_by_sha256_that_the_report_describes():
    def rank(place):
        return hashlib.sha256(f"abc|01|1|order|{place}".encode()).hexdigest()

    lines = scheme(layout="parallel", sites="01", per_site="1", blocks="10").lines()
    assert [line.treatments for line in lines] == ["AABBCAABBC"[place - 1] for place in sorted(range(1, 11), key=rank)]
    assert [line.number for line in lines] == list(map(str, range(1001, 1011)))


def test_each_order_of_a_block_is_as_likely_as_another():
    lines = scheme(layout="parallel", treatments="AB", blocks="4", sites="01", per_site="4800").lines()
    letters = "".join(line.treatments for line in lines)
    orders = Counter(letters[start : start + 4] for start in range(0, 4800, 4))
    assert len(orders) == 6
    assert sum((count - 200) ** 2 / 200 for count in orders.values()) < 15.1  # Chi-square's 99th percentile.


def test_more_sites_or_numbers_leave_the_earlier_ones_as_they_were():
    assert set(scheme().lines()) < set(scheme(sites="01 02 03", per_site="900").lines())


def test_numbers_are_unique_however_many_a_site_has():
    numbers = [line.number for line in scheme(per_site="1200").lines()]
    assert len(set(numbers)) == len(numbers) >= 2400


def test_seed_is_new_each_time_unless_given():
    assert scheme(seed="").lines() != scheme(seed="").lines()
    assert scheme().lines() == scheme().lines()


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"blocks": "4,5"}, "“5” is not a multiple of 2"),
        ({"treatments": "ABC"}, "one to four patches each of A and B"),
        ({"treatments": "TR"}, "use A for test and B for reference"),
        ({"layout": "multi-patch", "treatments": "AABBC"}, "two to four patches"),
        ({"sites": "01,01"}, "name each site once"),
        ({"sites": "=01"}, "cannot be an identifier"),
        ({"sites": "1 2 3 4 5", "per_site": "5000"}, "can have 20,000 numbers"),
    ],
)
def test_scheme_that_cannot_be_is_refused_with_the_cause(typed, cause):
    with pytest.raises(UserError, match=cause):
        scheme(**typed)
