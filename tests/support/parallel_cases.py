"""The cases of a parallel-arm endpoint, from each arm's values."""

from fractions import Fraction

from scoring.least_squares import Response
from studies.parallel.cases import Case, EndpointValue


def cases(arms):
    """`arms` has Responses or plain values by treatment letter. Everyone is in PP."""
    responses = [
        (letter, value if isinstance(value, Response) else Response(Fraction(value), "01"))
        for letter, values in arms.items()
        for value in values
    ]
    return [
        Case(str(number), each.site, letter, EndpointValue(each.value, baseline=each.baseline))
        for number, (letter, each) in enumerate(responses, 1)
    ]
