import pytest

from hlmpi.algorithms.lineup import parse_lineup
from hlmpi.errors import InputError


def test_the_defaults_are_those_of_the_paper():
    ede, pso = (dict(member.parameters) for member in parse_lineup("eDE,PSO"))
    paper = {"operator": "DE2", "F": 0.4, "F1": 0.4, "F2": 0.4, "CR": 0.05, "population": 150}
    assert paper.items() <= ede.items()
    paper = {"chi": 0.729, "c1": 2.05, "c2": 2.05, "topology": "ring", "radius": 1}
    assert paper.items() <= pso.items()


def test_names_ignore_case_and_labels_show_what_was_changed():
    members = parse_lineup("EDE + de(f=1, operator=de3),pso[topology=GBEST],eDE(F=0.4)")
    labels = ["eDE", "DE(operator=DE3,F=1)", "PSO(topology=gbest)", "eDE"]
    assert [member.label for member in members] == labels
    assert parse_lineup("+".join(labels)) == members


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("eDE,PSP", "unknown algorithm 'PSP'; did you mean 'PSO'"),
        ("", "cannot read the line-up"),
        ("eDE,,DE", "cannot read the line-up"),
        ("DE(F=0.5", "cannot read the line-up"),
        ("DE(F)", "cannot read the parameter 'F'"),
        ("DE(F=1,F=2)", "sets a parameter twice"),
        ("DE(F=1,f=2)", "sets F twice"),
        ("DE(populaton=9)", "did you mean 'population'"),
        ("DE(F=3)", "DE: F must be from 0 to 2"),
        ("DE(CR=nan)", "CR must be from 0 to 1"),
        ("DE(population=9.5)", "population must be a whole number"),
        ("DE(operator=DE5,population=5)", "population must be from 6"),
        ("nowhere:Search", "No module named 'nowhere'"),
        ("fractions:Fraction", "it has no step, best, receive, restart"),
        ("tests.members:Walk(speed=2)", "unexpected keyword argument 'speed'"),
    ],
)
def test_a_bad_lineup_names_its_fault(text, message):
    with pytest.raises(InputError, match=message):
        parse_lineup(text)
