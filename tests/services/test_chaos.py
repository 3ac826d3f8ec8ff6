from support.chaos import Chaos
from support.network import Network


def test_kills_a_freeze_and_restarts_change_no_result(broker, postgres, tmp_path):
    """The short form of benchmarks/chaos.py."""
    network = Network(stations=6, vehicles_per_day=400)
    disturbed, undisturbed = Chaos(broker.start(), postgres, tmp_path).run(network, kills=3)
    assert disturbed == undisturbed
    assert disturbed["events"]["read"] == len(network.events)
    assert len(disturbed["matches"]) > 0.9 * len(network.references)
