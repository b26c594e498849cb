"""`python -m hlmpi`, the same as the `hlmpi` command."""

import sys

from hlmpi.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
