import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest

from scoring.linear_models import crossover_interval, paired_interval, pooled_interval
from scoring.statistics import Incomputable
from tests.support.r_program import requires_r, run_r

INTERVALS = """
numbers <- lapply(strsplit(commandArgs(TRUE), ","), as.numeric)
test <- numbers[[1]] / 6; reference <- numbers[[2]] / 6; ab <- seq_along(test) <= numbers[[3]]
paired <- t.test(test, reference, paired = TRUE, conf.level = 0.9)
patches <- data.frame(
  score = c(test, reference), subject = factor(rep(seq_along(test), 2)), sequence = rep(ab, 2),
  period = c(ab, !ab), test = rep(1:0, each = length(test))
)
fit <- lm(score ~ sequence + subject + period + test, patches)
cat(sprintf("%.14f", c(paired$estimate, paired$conf.int, coef(fit)["test"], confint(fit, "test", 0.9))))
"""


@requires_r
@pytest.mark.parametrize(("subjects", "test_first"), [(3, 1), (25, 9)])
def test_intervals_agree_with_r(subjects, test_first):
    random = Random(subjects)
    test, reference = ([random.randint(0, 24) for _ in range(subjects)] for _ in range(2))
    differences = [Fraction(one - other, 6) for one, other in zip(test, reference, strict=True)]
    crossover = crossover_interval(differences[:test_first], differences[test_first:])
    printed = run_r(INTERVALS, ",".join(map(str, test)), ",".join(map(str, reference)), test_first)
    ours = [float(end) for end in (*paired_interval(differences)[:3], *crossover[:3])]
    assert ours == pytest.approx([float(word) for word in printed.split()], abs=1e-9)


def test_paired_interval_by_hand():
    # Mean 1 and standard error 1; on one degree of freedom, t's 95th percentile is 6.31375.
    assert paired_interval([Fraction(0), Fraction(2)])[:3] == pytest.approx((1, -5.31375, 7.31375), abs=1e-5)


def test_differences_that_do_not_vary_give_an_exact_point():
    assert paired_interval([Fraction(3, 20)] * 3)[:3] == (Fraction(3, 20),) * 3


@pytest.mark.parametrize(("ab", "ba"), [([], []), ([1], [1]), ([1, 2, 3], [])])
def test_crossover_needs_both_sequences_and_a_degree_of_freedom(ab, ba):
    with pytest.raises(Incomputable):
        crossover_interval(ab, ba)


def test_groups_that_differ_only_from_each_other_give_an_exact_point():
    assert crossover_interval([Fraction(1, 10)] * 3, [Fraction(1, 5)] * 4)[:3] == (Fraction(3, 20),) * 3
    assert pooled_interval([Fraction("17.3")] * 3, [Fraction("15.8")] * 2)[:3] == (Fraction(3, 2),) * 3


def test_loading_the_study_types_loads_neither_statsmodels_nor_pandas():
    program = "import sys, studies.registry, studies.trial, studies.monitoring.scoring_review, tools.pk.combined;"
    loaded = subprocess.check_output([sys.executable, "-c", program + "print(*sys.modules)"], text=True).split()
    assert "scoring.linear_models" in loaded
    assert not {"statsmodels", "pandas", "scipy.stats"} & set(loaded)
