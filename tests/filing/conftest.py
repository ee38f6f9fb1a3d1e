import pytest

from filing.filings import Copy, settle


@pytest.fixture(scope="session")
def filed(tmp_path_factory):
    return settle().save(tmp_path_factory.mktemp("filed") / "filing.zip")


@pytest.fixture
def copy(filed):
    return Copy(filed)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "theirs.zip"
