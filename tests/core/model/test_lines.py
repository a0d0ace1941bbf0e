import numpy as np
import pytest

from core.model.lines import Lines, Window

WINDOW = Window(10, 50, 12, 52, 0.001, 0.001)


def is_inside(ring, lon, lat):
    """By the even-odd rule."""
    (x1, y1), (x2, y2) = ring[:-1].T, ring[1:].T
    crosses = (y1 > lat) != (y2 > lat)
    at = x1[crosses] + (lat - y1[crosses]) * (x2 - x1)[crosses] / (y2 - y1)[crosses]
    return bool((at > lon).sum() % 2)


def ends(pieces):
    return np.array([[piece[0], piece[-1]] for piece in pieces]).round(6).tolist()


def test_a_line_is_cut_where_it_leaves_the_window():
    lines = Lines.from_degrees([[(9, 50), (13, 52), (13, 51.75), (9, 51.75)]])
    assert ends(lines.pieces_in(WINDOW)) == [[[10, 50.5], [12, 51.5]], [[12, 51.75], [10, 51.75]]]


def test_a_line_that_goes_round_the_window_shows_nothing():
    assert not list(Lines.from_degrees([[(9, 51), (9, 53), (13, 53), (13, 51)]]).pieces_in(WINDOW))


@pytest.mark.parametrize("seed", range(10))
def test_a_ring_keeps_its_inside(seed):
    random = np.random.default_rng(seed)
    ring = np.cumsum(random.normal(0, 0.4, (300, 2)), axis=0) + np.array([11, 51])
    ring = np.vstack([(11, 51), ring, (11, 51)])
    (seen,) = Lines.from_degrees([ring]).rings_in(WINDOW)
    for lon, lat in random.uniform((10, 50), (12, 52), (100, 2)):
        assert is_inside(seen, lon, lat) == is_inside(ring, lon, lat)


def test_a_dense_line_is_thinned_to_within_a_step():
    angles = np.linspace(0, 2 * np.pi, 100_000)
    circle = np.column_stack([11 + 0.5 * np.cos(angles), 51 + 0.5 * np.sin(angles)])
    (seen,) = Lines.from_degrees([circle]).pieces_in(Window(10, 50, 12, 52, 0.01, 0.01))
    assert len(seen) < 500  # it passes through 400 cells
    assert np.hypot(*np.diff(seen, axis=0).T).max() <= 0.01 * 2**0.5 + 1e-4


@pytest.mark.parametrize(("stored_lon", "west"), [(179, 178), (179, -182), (-181, 178)])
def test_a_line_is_found_from_either_side_of_the_antimeridian(stored_lon, west):
    lines = Lines.from_degrees([[(stored_lon, 65), (stored_lon + 2, 66)]])
    pieces = lines.pieces_in(Window(west, 60, west + 4, 70, 0.01, 0.01))
    assert ends(pieces) == [[[west + 1, 65], [west + 3, 66]]]


def test_an_excerpt_gives_each_window_the_same_line_as_the_whole():
    lons = np.linspace(0, 20, 20_001)
    whole = Lines.from_degrees([np.column_stack([lons, 51 + np.sin(lons) / 2])])
    windows = [Window(west, 50, west + 0.1, 52, 1e-4, 1e-4) for west in (3.0005, 15.0005)]
    excerpt = Lines.from_degrees(whole.excerpt(windows))
    assert excerpt.point_count == 2 * (100 + 2) + 2  # those inside, one more at each side, and the ends
    for window in windows:
        np.testing.assert_array_equal(*excerpt.pieces_in(window), *whole.pieces_in(window))
