"""The option tables of Forsyth and Labahn, on their own grids."""

import json

import pytest

from tests.helpers import config

# One column per method, from 2^9 nodes to 2^14. None marks a cell that rests on details which the
# paper does not give (docs/accuracy.md).
TABLE_8_2 = [
    [3.9808516210, 3.9753205007, 3.9739391670, 3.9735939225, 3.9735076171, 3.9734860412],
    [3.9443958729, 3.9662547470, 3.9716756819, 3.9730282349, 3.9733662066, 3.9734506895],
    [None, 3.9571661688, 3.9694107823, 3.9724624589, 3.9732247908, 3.9734153372],
    [None, 3.9737010716, 3.9734923202, 3.9734796846, 3.9734789013, 3.9734788524],
]
TABLE_8_3 = [
    [None, 0.19467436458, 0.19376651687, 0.19346709107, 0.19339179620, 0.19337297842],
    [None, None, 0.15335986938, 0.18477993505, 0.19127438852, 0.19284673379],
    [None, None, None, None, 0.18913280108, 0.19231903134],
    [None, None, None, None, None, 0.19338110881],
]
TABLE_8_5 = [
    [24.811127744, 24.789931363, 24.782264461, 24.781134292, 24.780822977, 24.780744620],
    [24.806532754, 24.788800257, 24.781982815, 24.781063962, 24.780805394, 24.780740225],
    [24.801967268, 24.787670043, 24.781701225, 24.780993635, 24.780787811, 24.780735831],
    [24.802639420, 24.787731820, 24.781787212, 24.781007785, 24.780788678, 24.780737159],
]


@pytest.mark.parametrize(
    ("name", "table", "within"),
    [("euro", TABLE_8_2, 1e-9), ("euro-short", TABLE_8_3, 5e-9), ("bermudan", TABLE_8_5, 1e-9)],
)
def test_tables(monofft, name, table, within):
    rows = json.loads(monofft("convergence", config(name), "--format", "json").out)["rows"]
    cells = [cell for column in table for cell in column]
    for row, cell in zip(rows, cells, strict=True):
        assert cell is None or row["value"] == pytest.approx(cell, abs=within), row


def test_table_8_5_prints_as_in_the_paper(monofft):
    ran = monofft("convergence", config("bermudan"), "--levels", "9-14")
    lines = ran.out.splitlines()
    last = "2^14 24.780744620 4.0 24.780740225 4.0 24.780735831 4.0 24.780737159 4.3"
    assert " ".join(lines[-1].split()) == last
    assert max(map(len, lines)) <= 80
    assert (ran.code, ran.err) == (0, "")


def test_padding_adds_no_round_off_to_a_call(monofft):
    def value(padding):
        arguments = "--set", f"grid.padding={padding}", "--format", "json"
        return json.loads(monofft("price", config("euro"), *arguments).out)["value"]

    assert value("none") == pytest.approx(3.9734860412, abs=1e-9)
    # What is left is the mass that the periodic grid wraps around.
    assert value("asymptotic") == pytest.approx(value("none"), abs=5e-9)
