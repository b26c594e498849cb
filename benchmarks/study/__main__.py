"""Do the study's missing runs, tier by tier, and write each tier's tables and figures."""

import argparse
import sys
from pathlib import Path

from benchmarks.study.design import JOBS, TIERS
from benchmarks.study.tables import write_tables
from hlmpi.cli.main import main as hlmpi


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    add = parser.add_argument
    add("--tiers", type=int, nargs="+", choices=TIERS, default=list(TIERS), help="(default all)")
    add("--workers", help="processes (default: one per core)")
    add("--store", type=Path, default=Path("results/study-runs"), help="(default %(default)s)")
    add("--out", type=Path, default=Path("results/study"), help="(default %(default)s)")
    add("--tables-only", action="store_true", help="run nothing, and use the experiments done")
    return parser.parse_args()


def main(arguments):
    workers = ["--workers", arguments.workers] if arguments.workers else []
    for number in arguments.tiers:
        tier, name = TIERS[number], f"tier{number}"
        for experiment in () if arguments.tables_only else tier.experiments:
            spec, folder = JOBS / f"{experiment}.toml", arguments.store / name / experiment
            words = ["grid", "run", str(spec), f"--scale={tier.scale}", f"--out={folder}"]
            if status := hlmpi(words + workers):
                return status
        lacking = write_tables(tier, arguments.store / name, arguments.out / name)
        print(f"{name}: " + (f"lacks {', '.join(lacking)}" if lacking else "complete"), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(parse_arguments()))
