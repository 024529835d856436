"""Test and reference, as the pharmacokinetic and in vitro analyses both name them."""

from scoring.kinds import Text
from tools.settings import optional

TEST_CODE = optional("test", "The test product's code, if not T, A or 1", Text())


def product_name(is_test: bool) -> str:
    return "Test" if is_test else "Reference"


PRODUCTS = {product_name(is_test): is_test for is_test in (True, False)}
