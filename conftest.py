import os
import shutil
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from lpg.engine.forms import engines

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Notebooks under test must not overwrite the committed figures.
_figures = tempfile.TemporaryDirectory()
os.environ["LPG_FIGURES"] = _figures.name
os.environ["LPG_QUIET"] = "1"  # a notice of compilation is no part of any expected output

# The tests see an install whose kernels are compiled, whichever of them happens to run first.
engines._spare_solves = 0

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    """$LPG_BROWSER, or Chromium or Chrome on the PATH, or Playwright's own, without a window.

    If there is none, the test is skipped, unless LPG_REQUIRE_BROWSER=1.
    """

    def unavailable(reason):
        if os.environ.get("LPG_REQUIRE_BROWSER") == "1":
            pytest.fail(f"LPG_REQUIRE_BROWSER=1, but {reason}", pytrace=False)
        pytest.skip(f"not tried in a browser: {reason}")

    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        unavailable("Playwright is not installed")
    program = os.environ.get("LPG_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(
                executable_path=program, args=OFFLINE, timeout=600_000
            )
        except Error as error:
            cause = error.message.splitlines()[0]
            unavailable(f"Chromium did not start; install it or set LPG_BROWSER ({cause})")
        yield chromium
        chromium.close()
