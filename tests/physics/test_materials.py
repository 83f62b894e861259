"""Whole-exchanger laws, split into shell and tube parts."""

import pytest

from msgen.io.problems import load_problem
from msgen.model.cost import Cost
from msgen.model.errors import InputError
from msgen.physics.materials import split_cost_laws
from tests.physics.test_pricing import TABLE_10, TABLE_14

TABLE_1 = {"CS/CS": 750, "SS/SS": 1644, "CS/SS": 1339, "Ti/Ti": 4407, "CS/Ti": 3349, "SS/Ti": 3749}


def split(coefficients):
    laws = {pair: {"fixed": 30800, "coefficient": value} for pair, value in coefficients.items()}
    return split_cost_laws(laws, exponent=0.81)


def law(cost, pair):
    return cost.material_law(*map(cost.grade, pair.split("/")))


def test_the_steels_get_the_parts_of_table_2():
    carbon, stainless, _ = Cost(**split(TABLE_1)).materials
    parts = [carbon.shell, carbon.tube, stainless.shell, stainless.tube]
    assert [part.fixed for part in parts] == pytest.approx([10508, 20292, 10508, 20292], rel=2e-5)
    assert [part.coefficient for part in parts] == pytest.approx(
        [255.874, 494.125, 560.877, 1083.123], rel=2e-5
    )


def test_every_law_comes_back_and_only_those_that_the_parts_miss_are_pairs():
    cost = load_problem("hojjati-2").replace(cost=split(TABLE_1)).cost
    assert cost.material_names == ["CS", "SS", "Ti"]
    assert list(cost.pairs) == ["CS/Ti", "SS/Ti"]
    for pair, coefficient in TABLE_1.items():
        assert law(cost, pair) == pytest.approx((30800, coefficient, 0.81))


@pytest.mark.parametrize(("table", "capital"), [(TABLE_10, 851_602.8), (TABLE_14, 2_594_554.8)])
def test_the_split_laws_give_the_capital_costs_of_the_paper(table, capital):
    cost = Cost(**split(TABLE_1))
    units = [(law(cost, pair), area) for pair, areas in table.items() for area in areas]
    assert sum(a + b * area**c for (a, b, c), area in units) == pytest.approx(capital, abs=0.05)


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ({}, "there are none"),
        ({"CS-SS": 1339}, "'CS-SS'.*write SHELL/TUBE"),
        ({"CS/CS": 750, "CS/SS": 1339}, "'SS/SS' is missing"),
        ({"CS/CS": 750, "SS/SS": 1644}, "no mixed law names CS"),
        ({"CS/CS": 750, "SS/SS": 1644, "CS/SS": 2000}, "'CS/SS', coefficient: 2000 cannot be split"),
        ({"CS/CS": 750, "SS/SS": 750, "CS/SS": 750}, "they must differ"),
        ({"CS/CS": -750}, "laws, CS/CS, coefficient: got -750"),
    ],
)
def test_bad_laws_are_explained(coefficients, message):
    with pytest.raises(InputError, match=message):
        split(coefficients)
