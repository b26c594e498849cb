"""`hlmpi generate`."""

import argparse
import inspect
from pathlib import Path
from typing import get_args

from hlmpi.cli.terminal import note, print_json
from hlmpi.formats.instance_json import instance_document
from hlmpi.formats.instances import write_instance
from hlmpi.model.generate import PROFILES, generate_instance
from hlmpi.model.instance import Shortage

_OPTIONS = {
    "seed": "the same seed and options give the same instance",
    "periods": "length of the horizon",
    "centers": "number of dispatch centers",
    "areas": "number of affected areas",
    "scarcity": "tonnage demanded over the tonnage that the fleet carries",
    "damage": "mean share of road capacity lost; 1 leaves only air",
    "profile": "demand over time: " + ", ".join(PROFILES),
    "stock": "initial inventory, as a share of one period's demand",
    "shortage": " or ".join(get_args(Shortage)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    defaults = inspect.signature(generate_instance).parameters
    for name, words in _OPTIONS.items():
        default = defaults[name].default
        parser.add_argument(
            f"--{name}", type=type(default), default=default, help=f"{words} (default {default})"
        )
    parser.add_argument("--name", help="the instance's name (default: that of --out)")
    parser.add_argument(
        "--out", type=Path, help=".json, .xlsx or a folder of CSV files (default: print JSON)"
    )


def run(arguments: argparse.Namespace) -> int:
    name = arguments.name or (arguments.out.stem if arguments.out else None)
    instance = generate_instance(name=name, **{key: getattr(arguments, key) for key in _OPTIONS})
    if arguments.out:
        write_instance(instance, arguments.out)
        note(f"wrote {arguments.out}: {instance.variables:,} variables")
    else:
        print_json(instance_document(instance))
    return 0
