import json
from functools import partial

import numpy as np
import pytest

import hlmpi
from hlmpi.algorithms.lineup import as_lineup, parse_lineup, with_repair
from hlmpi.errors import InputError
from tests.members import Walk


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


def test_repair_is_stated_only_where_it_is_on():
    plain, off = parse_lineup("eDE,eDE(repair=false)")
    assert plain == off and "repair" not in dict(plain.parameters)
    members = with_repair(parse_lineup("DE(F=1),PSO,VS,tests.members:Walk,hlmpi:eDE"))
    labels = ["DE(repair=True,F=1)", "PSO(repair=True)", "VS", "tests.members:Walk"]
    assert [member.label for member in members] == [*labels, "hlmpi:eDE(repair=True)"]
    assert [member.relief_part for member in members[:4]] == ["repair", "repair", "VS", None]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("None", None),
        ("'None'", "None"),
        ("none", "none"),
        ("'12'", "12"),
        ("O'Neil", "O'Neil"),
        ("''", ""),
        ('"a, b) + c"', "a, b) + c"),
        ("1e+3", 1000),
        ("[]", []),
        ("[1, [2.5, None], (true, ring, 'x,y')]", [1, [2.5, None], [True, "ring", "x,y"]]),
        ("{'a': [1, 2]}", {"a": [1, 2]}),
    ],
)
def test_a_parameter_comes_back_from_its_label_and_from_json(text, value):
    member, _ = parse_lineup(f"tests.members:Walk(stride={text})+DE")
    assert member.arguments() == json.loads(json.dumps(member.arguments())) == {"stride": value}
    assert {member} == set(parse_lineup(member.label))


def test_classes_may_be_passed_directly():
    given = [hlmpi.eDE, (hlmpi.DE, {"F": np.float64(1)}), partial(Walk, stride=(1, 2)), "PSO,VS"]
    assert as_lineup(given) == parse_lineup("eDE,DE(F=1),tests.members:Walk(stride=[1,2]),PSO,VS")


def test_classes_of_one_name_that_cannot_be_imported_stay_apart():
    kinds = [type("Walk", (Walk,), {"__module__": "tests.members"}) for _ in range(2)]
    assert [member.load() for member in as_lineup([*kinds, Walk, *kinds])] == [*kinds, Walk, *kinds]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "a member is a name, a class"),
        ([3], "a member is a name, a class"),
        ((Walk, {"stride": print}), "a parameter is stored with the run"),
        ((hlmpi.DE, {"F": None}), "F must be a number, not None"),
    ],
)
def test_what_is_no_member_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        as_lineup(given)
