import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def private_home(tmp_path_factory):
    """Keeps locks, cursors and caches out of the user's own folders."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOILRIG_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("SOILRIG_LANG", "en")
        yield
