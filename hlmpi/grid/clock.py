"""The time as a shared folder tells it. Its nodes' own clocks can be minutes apart."""

import math
import os
import tempfile
import time
from pathlib import Path

_TRUSTED_SECONDS = 1.0


class FolderClock:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._reading, self._read_at = 0.0, -math.inf

    def now(self) -> float:
        """The stamp that a file written now would get."""
        if time.monotonic() - self._read_at > _TRUSTED_SECONDS:
            self._reading, self._read_at = self._read(), time.monotonic()
        return self._reading + time.monotonic() - self._read_at

    def _read(self) -> float:
        try:
            with tempfile.TemporaryFile(dir=self._folder, prefix=".") as probe:
                return os.fstat(probe.fileno()).st_mtime
        except OSError:  # who cannot write here only looks on, and takes over no run
            return time.time()
