import numpy as np
import pytest
from scipy.stats import qmc

from outlast.numerics.sobol import sobol_normals, sobol_uniforms


class NoNoise:
    """A generator whose scramble is the identity."""

    def integers(self, high, size, dtype):
        return np.zeros(size, dtype)


def test_the_unscrambled_net_is_scipys():
    ours = sobol_uniforms(32, 1024, 1, NoNoise())[..., 0].T
    theirs = qmc.Sobol(32, scramble=False).random_base2(10)
    np.testing.assert_allclose(ours[np.argsort(ours[:, 0])], theirs[np.argsort(theirs[:, 0])], atol=1e-9)


def test_every_coordinate_of_every_replicate_is_stratified():
    net = sobol_uniforms(70, 64, 3, np.random.default_rng(1))
    assert (np.sort((64 * net).astype(int), axis=1) == np.arange(64)[:, None]).all()


def test_scrambling_keeps_one_point_in_each_square():
    x, y = (16 * sobol_uniforms(2, 256, 5, np.random.default_rng(2))).astype(int)
    assert (np.sort((16 * x + y).T) == np.arange(256)).all()


def test_coordinates_that_share_a_row_of_the_table_are_uncorrelated():
    net = sobol_normals(66, 1024, 1, np.random.default_rng(3))[..., 0]
    assert np.abs(np.corrcoef(net) - np.eye(66)).max() < 0.15


def test_replicates_are_unbiased_and_beat_random_points():
    means = np.exp(sobol_normals(3, 256, 400, np.random.default_rng(4)).sum(axis=0) / 3).mean(axis=0)
    assert abs(means.mean() - np.exp(1 / 6)) < 3 * means.std() / 20
    assert means.std() < np.sqrt(np.exp(2 / 3) - np.exp(1 / 3)) / 16 / 4


@pytest.mark.parametrize("points", [0, 3, 100])
def test_other_sizes_are_refused(points):
    with pytest.raises(ValueError, match="power of two"):
        sobol_uniforms(2, points, 1, np.random.default_rng(0))
