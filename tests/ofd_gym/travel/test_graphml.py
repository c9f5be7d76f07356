import gzip

import numpy as np
import pytest

from ofd_gym import Drivers, InputError, Orders, Trace
from ofd_gym.travel.geography import to_metres
from ofd_gym.travel.graphml import read_graphml
from ofd_gym.travel.network import Network
from ofd_gym.travel.roads import Roads

# Made up, in the layout that OSMnx saves: every attribute is text, and edge ids repeat.
GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="graph" attr.name="crs" attr.type="string"/>
  <key id="d1" for="node" attr.name="y" attr.type="string"/>
  <key id="d2" for="node" attr.name="x" attr.type="string"/>
  <key id="d3" for="edge" attr.name="length" attr.type="string"/>
  <key id="d4" for="edge" attr.name="speed_kph" attr.type="string"/>
  <key id="d5" for="edge" attr.name="travel_time" attr.type="string"/>
  <key id="d6" for="edge" attr.name="name" attr.type="string"/>
  <graph edgedefault="directed">
    <node id="9001"><data key="d1">48.850</data><data key="d2">2.350</data></node>
    <node id="9002"><data key="d1">48.853</data><data key="d2">2.350</data></node>
    <node id="9003"><data key="d1">48.853</data><data key="d2">2.355</data></node>
    <edge source="9001" target="9002" id="0">
      <data key="d3">340.0</data><data key="d5">41.5</data>
      <data key="d6">['Rue Écluse', 'Quai Nord']</data>
    </edge>
    <edge source="9001" target="9002" id="1"><data key="d3">900.0</data></edge>
    <edge source="9002" target="9001" id="0"><data key="d3">340.0</data></edge>
    <edge source="9002" target="9003" id="0">
      <data key="d3">400.0</data><data key="d4">18.0</data>
    </edge>
    <data key="d0">epsg:4326</data>
  </graph>
</graphml>
"""
CONTENT = GRAPHML.encode()


@pytest.mark.parametrize(
    "content",
    [
        CONTENT,
        b"\n" + CONTENT,
        gzip.compress(CONTENT),
        GRAPHML.replace("\n", "\r\n").encode("utf-8-sig"),
        GRAPHML.replace("utf-8", "utf-16").encode("utf-16"),
        GRAPHML.encode("utf-16"),
        GRAPHML.replace("utf-8", "windows-1252").encode("cp1252"),
    ],
    ids=["plain", "blank line", "gzip", "Windows", "UTF-16", "saved again as UTF-16", "cp1252"],
)
def test_a_saved_network_gives_the_drives_worked_out_on_paper(tmp_path, content):
    (tmp_path / "city.graphml").write_bytes(content)
    origin, zeros = (48.8, 2.3), np.zeros(3)
    x, y = to_metres([48.850, 48.853, 48.853], [2.350, 2.350, 2.355], origin)
    day = Trace(Orders(zeros, x, y, zeros), Drivers(zeros, x, y), origin=origin)
    routes = Roads.from_graphml(tmp_path / "city.graphml").routes(day, 10, False)
    np.testing.assert_allclose(routes.table.T, [[0, 41.5, 121.5], [34, 0, 80], [np.inf, np.inf, 0]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read"),
        (b"", "is not valid GraphML"),
        (b"<html></html>", "is not valid GraphML"),
        (CONTENT[:900], "is not valid GraphML: .* line"),
        (CONTENT.replace(b'key="d6"', b'key="d7"'), "is not valid GraphML"),
        (gzip.compress(CONTENT)[:-20], "cannot read"),
        (CONTENT.replace(b"41.5", b"41,5"), "travel_time of the edge from '9001' to '9002'"),
        (CONTENT + b" " * 4000, "larger than the limit"),
        (gzip.compress(CONTENT + b" " * 4000), "larger than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "file",
)
def test_a_bad_file_is_refused_by_name(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr("ofd_gym.travel.graphml.MAX_BYTES", 4000)
    if content is not None:
        (tmp_path / "city.graphml").write_bytes(content)
    with pytest.raises(InputError, match=message) as raised:
        Roads.from_graphml(tmp_path / "city.graphml")
    assert "city.graphml" in str(raised.value)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (">18.0<", ">[12.0, 24.0]<"),
        (">18.0<", ">[np.float64(12.0), nan, '24']<"),
        (">400.0<", ">[150.0, 250.0]<"),
        (">41.5<", ">41.5</data><data key=\"d4\">['walk', 30]<"),
    ],
)
def test_the_lists_of_a_simplified_network(tmp_path, old, new):
    (tmp_path / "city.graphml").write_text(GRAPHML.replace(old, new), "utf-8")
    network = Network.of(read_graphml(tmp_path / "city.graphml"), 1000)
    assert network.adjacency(speed=4).toarray().tolist() == [[0, 41.5, 0], [85, 0, 80], [0, 0, 0]]
