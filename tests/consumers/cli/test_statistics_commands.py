import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support.commands import wimwatch
from support.weighings import errors_with


def write_pairs(path, errors, **columns):
    pd.DataFrame({"wim_kg": 20_000 * (1 + errors), "reference_kg": 20_000, **columns}).to_csv(path, index=False)
    return path


@pytest.fixture
def pairs(tmp_path):
    errors = np.append(errors_with(60, 0, 0.01), errors_with(60, 0.04, 0.01))
    time = pd.date_range("2026-05-04", periods=120, freq="48min", tz="UTC")
    return write_pairs(
        tmp_path / "pairs.csv", errors, time=time, speed_kmh=np.repeat([50, 85], 60), truck=["A", "B"] * 60
    )


def test_assess_prints_the_papers_figures_as_json_and_as_a_table(tmp_path):
    path = write_pairs(tmp_path / "paper.csv", errors_with(30, -0.15, 0.1))
    gross = wimwatch("assess", path, "--json").json()["accuracy"]["gross"]
    assert gross["extended"] == approx({"lower": -0.448099, "upper": 0.148099, "delta_max": 0.448099}, abs=1e-6)
    assert (gross["n"], gross["cost323"]["class"], gross["reliability"]["delta95_upper"]) == (30, "E", None)
    assert "-44.81% to +14.81%" in wimwatch("assess", path).out


def test_assess_breaks_down_and_plans(pairs):
    call = "assess", pairs, "--by", "speed", "--claim", "B+(7)", "--conditions", "r1/II"
    found = wimwatch(*call, "--json").json()
    assert [band["accuracy"]["mean"] for band in found["breakdowns"]["gross"][0]["bands"]] == approx(
        [0, 0.04], abs=1e-9
    )
    assert found["passes_needed"]["gross"]["tolerance"] == 0.07
    assert found["accuracy"]["gross"]["cost323"]["conditions"] == "r1/II"
    assert "80 to 100 km/h" in wimwatch(*call).out


@pytest.mark.parametrize("command", ["assess", "decide", "budget", "precision"])
@pytest.mark.parametrize("form", [(), ("--json",)])
def test_every_output_says_when_normality_is_rejected(tmp_path, command, form):
    path = write_pairs(tmp_path / "spiky.csv", np.append(errors_with(94, 0, 0.005), [0.2] * 6), day=["a", "b"] * 50)
    assert "distribution-free figures" in wimwatch(command, path, *form).out


@pytest.mark.parametrize("command", ["assess", "decide", "budget", "precision"])
@pytest.mark.parametrize("errors", [[0.01], [0.01, 0.02], [0.0] * 40])
def test_few_or_identical_errors_print_no_nan(tmp_path, command, errors):
    text = wimwatch(command, write_pairs(tmp_path / "few.csv", np.array(errors), day="a")).out
    assert text and not {"nan", "nan%", "None", "inf"} & set(text.split())


def example(name):
    return wimwatch("budget", "--example", name, "--json").json()


def test_sotirov_et_al_roller_formula_is_reproduced():
    found = example("taximeter-roller")
    sensitivities = {line["name"]: line["sensitivity"] for line in found["inputs"]}
    assert sensitivities == approx({"p": 0.760, "n": 0.331, "P": -0.252}, abs=5e-4)
    assert found["standard_uncertainty"] == approx(0.6383, abs=5e-5)


def test_sotirov_et_al_equations_24_to_27_are_reproduced():
    found = example("taximeter")
    assert (found["standard_uncertainty"], found["expanded_uncertainty"]) == approx((1927.27, 3854.55), abs=0.01)
    assert found["target"] == {"limit": 3149.18, "expanded": False, "met": True}


def test_the_tachometer_papers_budget_is_reproduced():
    found = example("tachometer")
    assert found["value"] == approx(-0.049702, abs=5e-7)
    assert found["standard_uncertainty"] == approx(0.015538, abs=1e-6)


def test_unece_table_7_1_is_reproduced():
    found = example("pass-by-noise")
    assert [level["standard_uncertainty"] for level in found["levels"]] == approx(
        [0.5319, 1.06, 1.6346, 1.7348], abs=6e-5
    )
    assert found["expanded_uncertainty"] == approx(3.47, abs=0.005)


def test_every_listed_example_prints_a_table():
    paths = wimwatch("budget", "--examples", "--json").json().values()
    assert [("expanded uncertainty U" in wimwatch("budget", path, "--trials", 20_000).out) for path in paths] == [
        True
    ] * 6


@pytest.mark.parametrize(
    "text", ["model = ", '[[input]]\nname = "x"\nhalfwidth = 1', 'model = "y"\ninput = [{name = "x", half_width = 1}]']
)
def test_a_faulty_budget_file_is_one_line_that_names_it(tmp_path, text):
    (tmp_path / "b.toml").write_text(text)
    error = wimwatch("budget", tmp_path / "b.toml", status=1).err
    assert "b.toml" in error and error.count("\n") == 1


def test_precision_groups_by_local_day_or_by_any_column(pairs):
    assert [group["n"] for group in wimwatch("precision", pairs, "--json").json()["groups"]] == [30] * 4
    assert len(wimwatch("precision", pairs, "--timezone", "Asia/Tokyo", "--json").json()["groups"]) == 5
    found = wimwatch("precision", pairs, "--by", "truck", "--value", "speed_kmh", "--reference", 60, "--json").json()
    assert (found["trueness"]["bias"], found["between_sd"]) == (7.5, 0)
    assert "truck" in wimwatch("precision", pairs, "--by", "driver", status=1).err


def test_decide_judges_a_value_a_station_and_a_load(tmp_path):
    value = "decide", "--value", 101, "--uncertainty", 1.83, "--upper", 100
    assert wimwatch(*value, "--json").json()["probability"] == approx(0.29238, abs=5e-6)
    assert "29.24%" in wimwatch(*value).out
    path = write_pairs(tmp_path / "paper.csv", errors_with(30, -0.15, 0.1))
    found = wimwatch("decide", path, "--mpe", "25%", "--weighed", 46_000, "--limit", 40_000, "--json").json()
    assert found["conformity"]["gross"]["in_service"]["decision"]["zone"] == "conforms"
    assert (found["load"]["verdict"], found["load"]["proven_kg"]) == ("overloaded", approx(46_000 / 1.148099))


def test_compare_takes_two_tables_or_two_periods(pairs):
    assert wimwatch("compare", pairs, pairs, "--json").json()["verdict"] == "cannot tell"
    assert "first is better" in wimwatch("compare", pairs, "--split", "2026-05-06").out


@pytest.mark.parametrize(
    "call",
    [
        "assess",
        "assess pairs.csv --tolerance 5",
        "assess pairs.csv --conditions R3",
        "assess pairs.csv --by colour",
        "assess pairs.csv --claim Z",
        "assess pairs.csv --lane 1",
        "budget pairs.csv --example taximeter",
        "precision pairs.csv --reference 1",
        "decide --value 1 --upper 2",
        "decide --value nan --uncertainty 1 --upper 2",
        "decide pairs.csv --weighed 41000",
        "compare pairs.csv",
        "compare pairs.csv --split yesterday",
    ],
)
def test_a_wrong_call_exits_with_2_and_no_result(pairs, monkeypatch, call):
    monkeypatch.chdir(pairs.parent)
    assert wimwatch(*call.split(), status=2).out == ""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Two lanes with 60 matches each: lane 1 scatters by 1% and lane 2 by 5%. The last truck of each weighs 26 t."""
    folder, random = tmp_path_factory.mktemp("store"), np.random.default_rng(0)
    errors = np.concatenate([random.permutation(errors_with(60, 0, sd)) for sd in (0.01, 0.05)])
    time = pd.date_range("2026-05-04", periods=120, freq="2h", tz="UTC")
    static = np.where(np.arange(120) % 60 == 59, 13_000, 7_000)
    shared = {"station": "S", "lane": np.repeat([1, 2], 60), "plate": [f"AB{101 * index:05}" for index in range(120)]}
    weighed = dict.fromkeys(("axle1_kg", "axle2_kg"), static * (1 + errors))
    pd.DataFrame({**shared, "time": time, "spacing1_m": 4, **weighed}).to_csv(folder / "vehicles.csv", index=False)
    window = {"valid_from": time - pd.Timedelta("5min"), "valid_to": time + pd.Timedelta("5min")}
    loads = {"gross_kg": 2 * static, "axle1_kg": static, "axle2_kg": static, "uncertainty_kg": 0.02 * static}
    pd.DataFrame({"reference_id": range(120), **shared, **window, **loads}).to_csv(folder / "static.csv", index=False)
    path = folder / "store.db"
    wimwatch("run", "--vehicles", folder / "vehicles.csv", "--references", folder / "static.csv", "--store", path)
    return path


def lanes(store, *call):
    return wimwatch(*call, "--store", store, "--json").json()["lanes"]


def test_a_lane_is_assessed_alike_from_the_store_and_from_its_export(store, tmp_path):
    wimwatch("export", "matches", "--out", tmp_path / "matches.csv", "--store", store)
    stored = lanes(store, "assess")[1]["accuracy"]
    exported = wimwatch("assess", tmp_path / "matches.csv", "--lane", 2, "--json").json()["accuracy"]
    assert (stored["gross"]["sd"], stored["single"]["n"]) == (approx(0.05, rel=1e-3), 120)
    assert exported["gross"]["extended"] == approx(stored["gross"]["extended"], abs=1e-5)
    assert "2 lanes are taken together" in wimwatch("assess", tmp_path / "matches.csv").err


def test_a_stored_lanes_budget_includes_its_static_scale(store):
    (lane,) = lanes(store, "budget", "--lane", 1, "--trials", 0)
    assert {line["name"]: line["contribution"] for line in lane["budget"]["inputs"]}["static scale"] == approx(1)
    assert "above a third" in lane["budget"]["warnings"][0]


def test_stored_lanes_have_a_precision_each_and_together(store):
    assert [len(lane["groups"]) for lane in lanes(store, "precision")] == [5, 5]
    together = wimwatch("precision", "--by", "lane", "--store", store, "--json").json()
    assert together["repeatability_sd"] == approx(((0.01**2 + 0.05**2) / 2) ** 0.5, rel=1e-3)


def test_stored_lanes_are_decided_on_and_compared(store):
    good, poor = lanes(store, "decide", "--weighed", 42_000, "--limit", 40_000)
    assert (good["load"]["verdict"], poor["load"]["verdict"]) == ("overloaded", "inspect")
    assert (good["verdicts"]["overloaded"], good["margins"]["gross"]["overloads"]) == (1, 1)
    assert poor["conformity"]["gross"]["first_verification"]["decision"]["zone"] == "does not conform"
    assert "second is better" in wimwatch("compare", "--lanes", "S/2", "S/1", "--store", store).out
