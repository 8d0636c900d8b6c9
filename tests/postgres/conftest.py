import pytest
from cluster import Cluster


@pytest.fixture(scope="session")
def cluster():
    """A test that stops it starts it again."""
    with Cluster() as private:
        yield private


@pytest.fixture
def database(cluster):
    if not cluster.process:  # an earlier test failed halfway
        cluster.start()
    return cluster.create_database()


@pytest.fixture
def start_node(start_daemon, database):
    """start_node(*flags) gives one more daemon on this test's database."""

    def start(*flags, **options):
        return start_daemon("--database", database, "--workers", 1, "--cores", 1, *flags, **options)

    return start
