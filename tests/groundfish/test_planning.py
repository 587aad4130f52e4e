from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from yearclass import InputError, groundfish
from yearclass.groundfish import Demand, SpawnerRecruit, files, optimise

STOCKS = files.read_stocks(files.EXAMPLE_STOCKS)
DEMAND = files.read_prices(files.EXAMPLE_PRICES)


def test_the_linear_model_is_exact_where_growth_is_geometric():
    weights = 1.3 ** np.arange(30)
    stock = replace(
        STOCKS[0],
        numbers=np.r_[900, 500, np.zeros(28)],
        weights=weights,
        mid_weights=weights * 1.3**0.5,
        spawning_weights=weights,
        recruitment=SpawnerRecruit(800),
    )
    quotas, linear = np.array([0.3, 0.1, 0.5, 0.2]), groundfish.linearise(stock, 4)
    full = groundfish.det(stock, [*quotas, 0])
    assert linear.gamma == pytest.approx(1.3**0.5)
    assert linear.predict(quotas)[0] == pytest.approx(full["biomass"].to_numpy())
    assert linear.predict(quotas)[1] == pytest.approx(full["recruits"].to_numpy() / 1000)


def test_without_binding_limits_the_quota_is_the_peak_of_revenue():
    plan = optimise(
        STOCKS[:1],
        Demand(("roundfish",), np.array([4.0]), np.array([[5.0]])),
        years=3,
        min_biomass=0,
        discount=0.1,
    )
    assert plan.quotas["roundfish"].tolist() == pytest.approx([0.4] * 3, 1e-3)
    assert plan.revenue == pytest.approx(0.8 * (1 + 1 / 1.1 + 1 / 1.21), 1e-3)
    assert plan.binding.empty


def test_limits_hold_and_shadow_prices_are_the_slope_of_revenue():
    plan, eased = (optimise(STOCKS, DEMAND, years=6, min_biomass=[kt, 1.5]) for kt in (5.0, 4.999))
    assert groundfish.linearise(STOCKS[0], 6).predict(plan.quotas["roundfish"])[0][
        1:
    ].min() == pytest.approx(5)
    promised = plan.binding.query("stock == 'roundfish' and constraint == 'BMIN'")[
        "shadow_price"
    ].sum()
    assert (eased.revenue - plan.revenue) / 0.001 == pytest.approx(promised, 0.01)


def test_tightening_meets_the_probability():
    first, safe = (
        optimise(STOCKS, DEMAND, years=6, min_biomass=[4, 1.3], probability=p) for p in (None, 0.9)
    )
    chances = [
        groundfish.chances(STOCKS[0], p.quotas["roundfish"], min_biomass=4).iloc[0]
        for p in (first, safe)
    ]
    assert chances[0] < 0.9 <= chances[1]
    assert safe.revenue < first.revenue


def test_an_infeasible_plan_names_the_stock_and_year():
    with pytest.raises(InputError, match="flatfish in 2025: its BMIN is 50"):
        optimise(STOCKS, DEMAND, years=3, min_biomass=[1, 50])


@pytest.mark.parametrize("slopes", [[[2, 0.5], [-0.2, 1]], [[1, 3], [3, 1]]])
def test_demand_is_recovered_where_concave_and_else_made_concave(slopes):
    landings = pd.DataFrame(np.random.default_rng(1).uniform(0, 1, (40, 2)), columns=["a", "b"])
    found = groundfish.fit_demand(landings, 9 - landings @ np.transpose(slopes))
    if np.linalg.det(slopes) > 0:
        assert found.slopes == pytest.approx(np.array(slopes), abs=1e-5)
        assert found.intercepts == pytest.approx([9, 9], abs=1e-5)
    else:
        assert found.least_curvature == pytest.approx(0, abs=1e-6)


def test_a_parameter_file_is_read_back_as_written(tmp_path):
    text = files.stocks_text([replace(STOCKS[0], name='Þorskur "5a" \\')])
    (tmp_path / "s.toml").write_text(text, "utf-16")
    assert files.stocks_text(files.read_stocks(tmp_path / "s.toml")) == text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("spawning_time", "spawn_time", "stock roundfish: .*Did you mean 'spawning_time'"),
        ("natural_mortality = 0.2", 'natural_mortality = "0,2"', "must be a number"),
        ("natural_mortality = 0.2", "natural_mortality = 0,2", "not valid TOML"),
        ("natural_mortality = 0.2", "", "natural_mortality must be given"),
        ("format_version = 1", "format_version = 2", "format_version = 1"),
    ],
)
def test_a_faulty_parameter_file_is_named(tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(files.EXAMPLE_STOCKS.read_text("utf-8").replace(old, new))
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        files.read_stocks(tmp_path / "s.toml")


def test_a_parameter_files_code_page_is_asked_for(tmp_path):
    (tmp_path / "s.toml").write_text(
        files.stocks_text([replace(STOCKS[0], name="Треска")]), "cp1251"
    )
    with pytest.raises(InputError, match="Set encoding"):
        files.read_stocks(tmp_path / "s.toml")
    assert files.read_stocks(tmp_path / "s.toml", encoding="cp1251")[0].name == "Треска"


def test_quotas_in_tonnes_become_kt(tmp_path):
    (tmp_path / "q.csv").write_text("Year;Flatfish (t);Roundfish\n2025;300;1,5\n2024;200;1\n")
    assert files.read_quotas(tmp_path / "q.csv", STOCKS).to_numpy().tolist() == [
        [1, 0.2],
        [1.5, 0.3],
    ]
