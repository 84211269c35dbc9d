import pytest

from pricing import InvalidInput
from pricing.studies.accuracy.sample import random_contracts


def test_a_seed_fixes_the_sample_whatever_its_length():
    assert random_contracts(5, 1) == random_contracts(50, 1)[:5] != random_contracts(5, 2)


def test_covers_both_kinds_and_the_stated_range():
    contracts = random_contracts(500, 0)
    assert {option.kind for option, _ in contracts} == {"call", "put"}
    spots = sorted(market.spot for _, market in contracts)
    assert 70 <= spots[0] < 71 < 129 < spots[-1] <= 130


def test_refuses_a_negative_seed():
    with pytest.raises(InvalidInput, match="seed"):
        random_contracts(5, -1)
