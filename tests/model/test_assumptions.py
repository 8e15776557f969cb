import pytest

from gtfs_crew.model.assumptions import LATEST, assumptions_of
from gtfs_crew.model.errors import InputError


def test_each_version_is_found_by_its_number():
    numbers = list(range(1, LATEST.version + 1))
    assert [assumptions_of(number).version for number in numbers] == numbers


def test_a_version_of_a_newer_release_asks_for_an_upgrade():
    with pytest.raises(InputError, match=r"newer release.*Upgrade gtfs-crew"):
        assumptions_of(LATEST.version + 1)


@pytest.mark.parametrize("version", [0, -1, "2", None, True, 1.5])
def test_what_is_no_version_is_refused(version):
    with pytest.raises(InputError, match="cannot be"):
        assumptions_of(version)
