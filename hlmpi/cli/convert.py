"""`hlmpi convert`."""

import argparse

from hlmpi.cli.inputs import INSTANCE_HELP, add_reading_arguments, load_instance
from hlmpi.cli.terminal import note
from hlmpi.formats.instances import SUFFIXES, find_instance, write_instance
from hlmpi.formats.outputs import form_of, guard_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    parser.add_argument("out", metavar="OUT", help=".json, .xlsx, or a folder for CSV files")
    add_reading_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    guard_output(arguments.out, find_instance(arguments.instance))
    form_of(arguments.out, SUFFIXES)
    write_instance(load_instance(arguments), arguments.out)
    note(f"wrote {arguments.out}")
    return 0
