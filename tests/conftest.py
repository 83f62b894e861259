import pytest
from hypothesis import HealthCheck, Phase, settings

import msgen

settings.register_profile(
    "msgen",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # Most examples are seeds, which do not shrink.
)
settings.load_profile("msgen")


@pytest.fixture(scope="session")
def case():
    """A bundled case by name."""
    return {name: msgen.load_problem(name) for name in ("xiao-1", "xiao-2", "xiao-3", "isafiade", "bjork-15")}
