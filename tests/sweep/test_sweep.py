import pytest

from marks import slow_case
from sweep.checks import check
from sweep.generator import generate

QUICK = [2, 3, 4, 6, 9, 10, 14, 17, 63, 132]
SLOW = [86, 240, 266, 277, 410, 462, 556, 2013]


@pytest.mark.parametrize("seed", [*QUICK, *map(slow_case, SLOW)])
def test_a_random_array_file_against_brute_force(seed, tmp_path):
    assert list(check(generate(seed), seed, tmp_path)) == []
