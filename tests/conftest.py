import os
from contextlib import AsyncExitStack

import pytest
from hypothesis import HealthCheck, settings

from tests.support.rig import Rig

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
async def make_rig(tmp_path):
    """`await make_rig(protocol, *tag_kinds, ...)` gives a started Rig; see there."""
    async with AsyncExitStack() as stack:

        async def make(*args, **kwargs):
            folder = tmp_path / f"rig{len(list(tmp_path.iterdir()))}"
            folder.mkdir()
            return await stack.enter_async_context(Rig(folder, *args, **kwargs))

        yield make


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs every outside program, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("FAIL_ON_SKIP"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report
