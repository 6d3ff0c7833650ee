import pytest
from hypothesis import HealthCheck, settings

from estimation import simulate_survey

pytest.register_assert_rewrite("tests.support")
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def survey():
    """Six years of 500 households, with every role."""
    return simulate_survey(households=500, periods=6, types=3, regions=6, price_spread=0.08, seed=1)
