import pytest

from sweep.checks import check
from sweep.generator import generate


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7, 9, 10, 14, 17, 63, 132, 240, 410])
def test_a_random_array_file_against_brute_force(seed, tmp_path):
    assert list(check(generate(seed), seed, tmp_path)) == []
