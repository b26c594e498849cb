import pytest

from hlmpi.durations import parse_duration
from hlmpi.errors import InputError


def test_the_forms_of_a_duration():
    texts = ["90", "90s", "10m", "2h", "0.5 S", 1.5]
    assert list(map(parse_duration, texts)) == [90, 90, 600, 7200, 0.5, 1.5]


@pytest.mark.parametrize("text", ["", "-1", "0", "nan", "inf", "1e999", "5 weeks"])
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(InputError, match="duration"):
        parse_duration(text)
