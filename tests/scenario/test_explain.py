import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thzgym.errors import ScenarioError
from thzgym.scenario import PRESETS, load_scenario


def ring():
    table = {}
    table["link"] = table
    return table


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("papr", ["'papr'", "did you mean 'paper'", "handheld"]),
        ("missing.toml", ["'missing.toml'", "neither a file"]),
        ("", ["neither a file"]),
        ("x" * 5000, ["neither a file"]),
        (7, ["scenario = 7", "a dict"]),
        (ring(), ["nested"]),
        ({"base": "UAV"}, ["base = 'UAV'", "did you mean 'uav'"]),
        ({"episode": 3}, ["'episode'", "3", "did you mean 'episode_s'", "slot_s"]),
        ({"link": {"Carrier_GHz": 3}}, ["'link.Carrier_GHz'", "did you mean 'carrier_ghz'"]),
        ({"link": {"weather": {"rain": 1}}}, ["'link.weather.rain'", "temperature_k"]),
        ({"link": 3}, ["link = 3", "table"]),
        ({"link": {"tx_power_dbm": 500}}, ["link.tx_power_dbm = 500", "100", "'auto'"]),
        ({"link": {"tx_power_dbm": float("nan")}}, ["link.tx_power_dbm = nan"]),
        ({"link": {"weather": {}, "absorption_db_per_km": 1}}, ["link: give either"]),
        ({"episode_s": True}, ["episode_s = True", "a number"]),
        ({"episode_s": 1e-5}, ["episode_s = 1e-05", "0 slots"]),
        ({"codebook": {"beams_per_axis": 12}}, ["codebook.beams_per_axis = 12", "power of two"]),
        ({"array": {"elements": [0, 4]}}, ["array.elements[0] = 0", "1"]),
        ({"array": {"elements": [4]}}, ["array.elements = [4]", "too few"]),
        ({"bob": {"motion": "fligth"}}, ["bob.motion = 'fligth'", "mean 'flight'", "recorded"]),
        ({"bob": {"yaw_deg": 3}}, ["'bob.yaw_deg'", "motion = 'flight'", "leg_s"]),
        ({"bob": {"motion": "recorded"}}, ["bob.file is required"]),
        ({"bob": {"motion": "fixed"}}, ["share position_m"]),
        ({"bob": {"range_m": [200, 30]}}, ["bob.range_m = [200, 30]", "low ≤ high"]),
        ({"bob": {"range_m": [100, 100]}}, ["bob: range_m", "no room"]),
        ({"bob": {"position_m": [500, 0, 0]}}, ["500 m", "range_m = [30.0, 200.0]"]),
        ({"alice": {"position_m": [0, 0, 100]}}, ["45°", "max_elevation_deg"]),
        ({"base": "handheld", "bob": {"height_m": [0, 5]}}, ["height_m", "range_m"]),
        ({"mix": ["uav", "mixed"]}, ["mix[1] = 'mixed'", "handheld"]),
        ({"mix": [{"episode_s": 1}]}, ["'mix[0].episode_s'", "blockage"]),
        ({"mix": ["uav"] * 65}, ["mix", "64"]),
        ({"\x1b[2J\n": 1}, [r"\x1b[2J\n"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_an_error_is_one_line_that_names_the_cause(source, words):
    with pytest.raises(ScenarioError) as caught:
        load_scenario(source)
    message = str(caught.value)
    assert message.isprintable()
    assert len(message) < 600
    assert [word for word in words if word not in message] == []


def key_paths(table, prefix=()):
    for key, value in table.items():
        yield (*prefix, key)
        if isinstance(value, dict):
            yield from key_paths(value, (*prefix, key))


KEY_PATHS = sorted({path for name in PRESETS for path in key_paths(load_scenario(name).to_dict())})
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=4)
    | st.sampled_from(["auto", "uav", "recorded", "custom"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["motion", "base", "bob", "file", 1]), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.mark.filterwarnings("ignore::thzgym.errors.ScenarioWarning")
@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.sampled_from(list(PRESETS)), st.sampled_from(KEY_PATHS), VALUES)
def test_any_value_gives_a_scenario_or_a_scenario_error(base, path, value):
    for key in reversed(path):
        value = {key: value}
    try:
        scenario = load_scenario({"base": base} | value)
    except ScenarioError as error:
        message = str(error)
    else:
        message = ""
        assert load_scenario(scenario.to_dict()) == scenario
    assert message.isprintable()
