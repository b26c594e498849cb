import os
import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# A shell starts its background jobs with Ctrl-C ignored, and their children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# No test may reach a site's own SLURM. Those that need one start it, and name it here.
os.environ["SLURM_CONF"] = os.devnull


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A skipped test fails: pytest-mpi skips in silence when it has too few ranks."""
    report = yield
    if report.skipped:
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report
