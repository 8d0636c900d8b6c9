import pytest
from command_line import CommandLine


@pytest.fixture
def cli(daemon):
    return CommandLine(daemon.url)
