import dataclasses
import datetime

import pytest

from hlmpi import InputError, read_instance, write_instance
from hlmpi.formats.instance_json import instance_document, instance_from_document
from tests.field import tiny_field
from tests.support import reference


@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx", "copy"])
def test_converting_loses_nothing(name, tmp_path):
    for seed in range(12):
        instance, path = tiny_field(seed), tmp_path / str(seed) / name
        write_instance(instance, path)
        assert read_instance(path).digest == instance.digest


def test_a_stored_instance_keeps_names_that_a_file_could_not():
    instance = dataclasses.replace(reference("field/F1"), areas=("Total", " total", "#area"))
    assert instance_from_document(instance_document(instance)).areas == instance.areas


def test_what_would_be_read_back_otherwise_is_not_written(tmp_path):
    instance = reference("field/F1")
    write_instance(instance, tmp_path)
    with pytest.raises(InputError, match=r"its supply\.csv would be read"):
        write_instance(dataclasses.replace(instance, supply=None), tmp_path)
    uneven = tuple(datetime.date(2026, 3, day) for day in (1, 2, 4))
    with pytest.raises(InputError, match="at equal distances"):
        write_instance(dataclasses.replace(instance, dates=uneven), tmp_path)
