import pytest

from tests.api.town import Town
from tests.editor.sitting import at


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


@pytest.fixture
def best(town):
    """The shuttle's best schedule. Its tasks are 0 to 3 in the morning, and 4 to 7 in the afternoon."""
    return town.by_hand(early="t6 t7 t8 t9", late="t14 t15 t16 t17")


@pytest.fixture
def tab(town, best):
    with at(town, best) as tab:
        yield tab
