"""Where this process runs. CPU budgets compare only between like processors."""

import contextlib
import functools
import os
import platform
import re
import socket
from pathlib import Path


@functools.cache
def host_name() -> str:
    return os.environ.get("SLURMD_NODENAME") or socket.gethostname()


@functools.cache
def processor_name() -> str:
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
