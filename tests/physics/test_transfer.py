"""The log-mean, F_T and shell counts, each against a second route."""

import math
from itertools import product

import ht
import mpmath
import pytest

from msgen.physics.transfer import correction_factor, log_mean, shells_needed, transfer_units, whole_shells

# Pairs of R, the ratio of the hot to the cold side's change, and P, the cold side's effectiveness.
REGULAR = [(r, p) for r, p in product([0.1, 0.5, 0.9, 1.2, 3, 8], [0.05, 0.1, 0.3, 0.6, 0.8]) if r * p < 0.95]
OFFSETS = [0, *(sign * 10.0**-digits for sign in (1, -1) for digits in (3, 6, 8, 10, 13, 15))]


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(80):
        yield


def ntu(r, p):
    """For inlets 100 K apart."""
    return transfer_units(100 * r * p, 100 * p, log_mean(100 * (1 - p), 100 * (1 - r * p)))


def exact_f_t(r, p, shells):
    """The textbook form. At this precision, a step of 1e-30 avoids R = 1 unnoticed."""
    r, p = mpmath.mpf(r) + mpmath.mpf("1e-30"), mpmath.mpf(p)
    z = ((1 - r * p) / (1 - p)) ** (mpmath.mpf(1) / shells)
    one, root = (z - 1) / (z - r), mpmath.sqrt(r * r + 1)
    ends = (2 - one * (r + 1 - root)) / (2 - one * (r + 1 + root))
    return float(root * mpmath.log((1 - one) / (1 - r * one)) / ((r - 1) * mpmath.log(ends)))


def exact_shells(r, p, x_p):
    """Equations 1 to 3 of Isafiade and Short."""
    r, p = mpmath.mpf(r), mpmath.mpf(p)
    if r == 1:
        return float(p / (1 - p) * (1 + mpmath.sqrt(2) / 2 - x_p) / x_p)
    root = r + 1 + mpmath.sqrt(r * r + 1)
    return float(mpmath.log((1 - r * p) / (1 - p)) / mpmath.log((root - 2 * r * x_p) / (root - 2 * x_p)))


@pytest.mark.parametrize("first", [1e-9, 0.3, 10.0, 123.456, 1e6])
def test_log_mean_of_differences_that_are_equal_or_differ_by_rounding(first):
    assert log_mean(first, first) == first
    second = first
    for _ in range(20):
        second = math.nextafter(second, math.inf)
        assert log_mean(first, second) == log_mean(second, first) == pytest.approx(first, rel=1e-14, abs=0)


@pytest.mark.parametrize("ratio", [1 + 1e-12, 1 + 1e-7, 1.001, 2, 1e3, 1e12])
def test_log_mean_agrees_with_mpmath(ratio):
    first, second = mpmath.mpf(7.3), mpmath.mpf(7.3 * ratio)
    exact = float((first - second) / mpmath.log(first / second))
    assert log_mean(7.3, 7.3 * ratio) == pytest.approx(exact, rel=1e-14)


@pytest.mark.parametrize(("r", "p"), REGULAR)
def test_f_t_agrees_with_ht_away_from_singular_points(r, p):
    least = whole_shells(shells_needed(*ntu(r, p), 0.9))
    for shells in (least, least + 1, least + 4):
        expected = ht.F_LMTD_Fakheri(
            Thi=400, Tho=400 - 100 * r * p, Tci=300, Tco=300 + 100 * p, shells=shells
        )
        assert correction_factor(*ntu(r, p), shells) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("offset", OFFSETS)
def test_f_t_and_shells_are_exact_at_and_near_equal_heat_capacities(offset):
    for p, shells in [(0.01, 1), (0.4, 1), (0.7, 3), (0.9, 9)]:
        r = 1 + offset
        assert correction_factor(*ntu(r, p), shells) == pytest.approx(exact_f_t(r, p, shells), rel=1e-12)
        assert shells_needed(*ntu(r, p), 0.9) == pytest.approx(exact_shells(r, p, 0.9), rel=1e-12)


@pytest.mark.parametrize(("r", "p"), [(1e-8, 0.5), (1e7, 1e-8), (2, 1e-8), (1, 0.58578), (0.5, 0.7639)])
def test_f_t_agrees_with_mpmath_for_a_tiny_change_and_near_the_limit_of_one_shell(r, p):
    assert correction_factor(*ntu(r, p), 1) == pytest.approx(exact_f_t(r, p, 1), rel=1e-9)


def test_f_t_is_0_where_the_shells_cannot_do_the_duty():
    assert correction_factor(*ntu(1, 0.6), 1) == 0 < correction_factor(*ntu(1, 0.6), 2)


@pytest.mark.parametrize("changes", [(0.0, 40.0), (40.0, 0.0), (0.0, 0.0)])
def test_a_side_that_boils_or_condenses_needs_one_shell_and_no_correction(changes):
    units = transfer_units(*changes, 25.0)
    assert (correction_factor(*units, 1), whole_shells(shells_needed(*units, 0.9))) == (1, 1)


@pytest.mark.parametrize(("r", "p"), REGULAR)
def test_shell_counts_follow_the_equations_of_the_paper(r, p):
    for x_p in (0.5, 0.8, 0.9, 0.99):
        assert shells_needed(*ntu(r, p), x_p) == pytest.approx(exact_shells(r, p, x_p), rel=1e-11)


def test_rounding_does_not_buy_a_shell():
    assert [whole_shells(need) for need in (0.0, 0.2, 2.0, 2 + 1e-12, 2.001)] == [1, 1, 2, 2, 3]
