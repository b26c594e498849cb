"""Print the matrix in the JSON of a run, and check it by the definition."""

import json
import sys
from pathlib import Path

import numpy as np

row = json.loads(Path(sys.argv[1]).read_text())["vector"]
matrix = np.array([np.roll(row, shift) for shift in range(len(row))])
weight = np.count_nonzero(row)
for line in matrix:
    print(" ".join(".+-"[entry] for entry in line))
if not np.array_equal(matrix @ matrix.T, weight * np.eye(len(row))):
    sys.exit("This is not a weighing matrix.")
print(f"This is a CW({len(row)},{weight}).")
