import os
import tempfile

from hypothesis import HealthCheck, settings

from lpg.engine import backends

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
backends._spare_solves = 0
