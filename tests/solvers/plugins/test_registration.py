import numpy as np
import pytest

import stiefel
from stiefel.catalogue.registry import FAMILIES


def from_rng(rng):
    return rng.standard_normal(3)


def from_the_global_generator(rng):
    return np.random.standard_normal(3)  # noqa: NPY002


def from_its_own_seed(rng):
    return np.random.default_rng(5).standard_normal(3)


@pytest.mark.parametrize(
    ("function", "seeded"), [(from_rng, True), (from_the_global_generator, True), (from_its_own_seed, False)]
)
def test_a_family_s_code_shows_whether_the_seed_changes_its_data(function, seeded, monkeypatch):
    monkeypatch.setattr(FAMILIES, "_entries", dict(FAMILIES._built_in()))
    stiefel.register_family("mine")(function)
    assert FAMILIES["mine"].definition().outline().seeded is seeded


def test_a_family_that_returns_a_generated_instance_keeps_its_solution(monkeypatch):
    monkeypatch.setattr(FAMILIES, "_entries", dict(FAMILIES._built_in()))

    @stiefel.register_family("edge")
    def edge(rng):
        return stiefel.generate("max-cut", matrix=1 - np.eye(2))

    instance = stiefel.generate("edge")
    assert instance.solution(instance.x0).tolist() == [1, -1]
