"""The series agree with NumPy's functions over the whole of their ranges."""

import numpy as np

from rainband.core.taylor import cos_of_turns, log, power_of_2


def test_the_logarithm_is_accurate_even_close_to_one():
    x = np.concatenate([np.geomspace(1e-37, 1, 2000), 1 - np.geomspace(1e-15, 0.9, 2000)])
    np.testing.assert_allclose([log(each) for each in x], np.log(x), rtol=5e-7)


def test_the_cosine_is_accurate():
    turns = np.linspace(0, 1, 2001, dtype=np.float32)
    exact = np.cos(2 * np.pi * turns.astype(float))
    np.testing.assert_allclose([cos_of_turns(each) for each in turns], exact, atol=5e-7)


def test_powers_of_two_are_accurate():
    x = np.linspace(-126, 127, 2001, dtype=np.float32)
    np.testing.assert_allclose([power_of_2(each) for each in x], 2 ** x.astype(float), rtol=5e-7)
