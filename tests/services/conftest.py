import pytest
from support.broker import broker  # noqa: F401
from support.runs import Topics


@pytest.fixture
def topics(broker, tmp_path):  # noqa: F811
    """Topic names that no other test uses, on a broker that is up whatever the last test did to it."""
    return Topics(broker.start(), tmp_path)
