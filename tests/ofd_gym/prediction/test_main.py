import numpy as np
import pandas as pd
import pytest

from ofd_gym.prediction.__main__ import main


def test_a_users_file_is_compared_with_the_features_it_has(tmp_path, capsys):
    dishes = np.random.default_rng(0).integers(1, 6, 400)
    columns = {"order_id": range(400), "placed_at": 30_000 + 100 * np.arange(400), "x": 2000}
    columns |= {"y": 3000, "customer_x": 2500, "customer_y": 3000}
    pd.DataFrame({**columns, "prep_time": 300 * dishes, "dishes": dishes}).to_csv(
        tmp_path / "orders.csv", index=False
    )
    files = ["--data", str(tmp_path / "orders.csv"), "--csv", str(tmp_path / "scores.csv")]
    assert main([*files, "--families", "ridge"]) == 0
    assert "dishes" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "scores.csv").out_r2.item() > 0.99


def test_generated_history_is_called_generated(capsys):
    assert main(["--scenario", "rush", "--days", "1", "--families", "lasso", "--folds", "1"]) == 0
    assert capsys.readouterr().out.startswith("Generated history of the rush scenario")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--data", "absent.csv"], "absent.csv"),
        (["--data", "absent.csv", "--days", "3"], "not to --data"),
        (["--days", "0"], "days must be"),
    ],
)
def test_bad_input_exits_with_status_2_and_the_cause(arguments, message, capsys):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
