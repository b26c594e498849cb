import dataclasses
import datetime

import pytest
from hypothesis import given, settings

from hlmpi import InputError, read_instance, write_instance
from tests.support import REFERENCE, reference, tiny_instances


@pytest.mark.parametrize(
    "source",
    ["island", "P1", REFERENCE / "R2.json", REFERENCE / "field/F3.json"],
    ids=lambda source: str(source)[-7:],
)
def test_a_clean_file_gives_no_warning(source):
    said = []
    read_instance(source, said.append)
    assert said == []


@settings(max_examples=15)
@given(instance=tiny_instances())
@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx", "copy"])
def test_converting_loses_nothing(instance, name, tmp_path):
    write_instance(instance, tmp_path / name)
    copy = read_instance(tmp_path / name)
    assert (copy.name, copy.digest) == (instance.name, instance.digest)


def test_what_would_be_read_back_otherwise_is_not_written(tmp_path):
    instance = reference("field/F1")
    write_instance(instance, tmp_path)
    with pytest.raises(InputError, match=r"its supply\.csv would be read"):
        write_instance(dataclasses.replace(instance, supply=None), tmp_path)
    uneven = tuple(datetime.date(2026, 3, day) for day in (1, 2, 4))
    with pytest.raises(InputError, match="at equal distances"):
        write_instance(dataclasses.replace(instance, dates=uneven), tmp_path)
