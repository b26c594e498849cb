"""`python -m hlmpi.portfolio`, the same as `hlmpi portfolio`."""

import sys

from hlmpi.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["portfolio", *sys.argv[1:]]))
