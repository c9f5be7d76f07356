import pytest

from baselines.reproduce import fitting


def test_the_fit_finds_the_inputs_at_which_the_targets_are_met(monkeypatch):
    shipped = fitting.CITIES

    def targets(cities, seed):
        for name, wanted in ("overall", 1.05), ("no-rush", 0.95):
            yield "cost", cities[name].driver_spread, wanted * shipped[name].driver_spread

    monkeypatch.setattr(fitting, "targets", targets)
    found = fitting.fit()
    moved = [found[name].driver_spread / city.driver_spread for name, city in shipped.items()]
    assert moved == pytest.approx([0.95, 1.05, 1.05], rel=0.01)


def test_the_shipped_city_is_near_its_targets():
    for _, ours, theirs in fitting.targets({"rush": fitting.CITIES["rush"]}, seed=0):
        assert ours == pytest.approx(theirs, rel=0.3)
