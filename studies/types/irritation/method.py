"""The irritation study's test and choices, for the reviewer's guide."""

from scoring.wording import listed, plain
from studies.method import SPECIFICATION, Method
from studies.types.irritation.design import IrritationDesign


def irritation_method(design: IrritationDesign) -> Method:
    margin, hours = plain(design.margin), listed([plain(hour) for hour in design.challenge_hours])
    tests = {
        "COMBINED/noninferiority": "A paired t interval for the test induction mean less the reference's, by actual "
        f"treatment, in subjects with both in the irritation PP. It passes if its upper 90% end is at most {margin}, "
        f"with at least {design.min_subjects} subjects."
    }
    choices = {
        "The test and its margin": f"Paired t, and {margin}, with at least {design.min_subjects} subjects.",
        "Points for other effects": "A counts 0, B 1, C 2, and F, G and H 3.",
        "Challenge readings": f"At {hours} hours after removal. They are never imputed.",
        "When a move is proposed": f"From a combined score of {design.move_at}. The site decides.",
        "What is carried after a move": f"The {design.carry} reading of the original site.",
        "Both PP populations": "As IPPFL and SPPFL define them.",
        "Two patches of one product": "Their means are averaged within the subject.",
    }
    return Method(f"section 2.2 of {SPECIFICATION}", tests, choices)
