import pytest
from hypothesis import settings
from support.postgres import postgres  # noqa: F401
from support.stores import Job

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["sqlite", "postgresql"])
def any_job(request, tmp_path):
    """A `Job` on each kind of database."""
    return Job(tmp_path, request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None)


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path)
