"""The experiments' tables, and the store that lets them resume."""

import json
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lpg
from lpg import examples, experiments
from lpg.experiments import Lab, beside, printed

GAME = examples.random_game(12, 4, 3, seed=1)
METHODS = ["lpsa", "permutation"]


def grid(lab):
    """Four cells."""
    return lab.measure(GAME, METHODS, 2, samples=[300, 600])


def cells(folder):
    return sorted((folder / "cells").glob("[!.]*.json"))


def untimed(runs):
    return runs.drop(columns="seconds")


@pytest.fixture
def sampled(monkeypatch):
    """The settings of each sampling run from now on."""
    grid(Lab())
    calls, real = [], lpg.shapley

    def spy(game, **settings):
        calls.append(settings)
        return real(game, **settings)

    monkeypatch.setattr(lpg, "shapley", spy)
    return calls


def test_a_run_is_scored_against_brute_force():
    game = examples.random_game(7, 4, 3, seed=1)
    exact = lpg.shapley(game, "brute-force").values
    runs = Lab().measure(game, {"raw": {"method": "lpsa", "balance": False}}, 3, samples=100)
    assert runs.seed.nunique() == 3
    for run in runs.itertuples():
        result = lpg.shapley(game, "lpsa", samples=100, seed=run.seed, balance=False)
        error = result.values - exact
        assert (run.method, run.budget, run.samples) == ("raw", 100, result.samples)
        assert run.mape == pytest.approx(100 * np.abs(error / exact).mean())
        assert run.rmse == pytest.approx(np.sqrt((error**2).mean()))
        assert run.gap == pytest.approx(100 * abs(error.sum()) / game.total)
        assert run.coverage == pytest.approx(100 * (np.abs(error) <= 1.96 * result.stderr).mean())


def test_a_known_exact_value_is_used_as_given():
    game = examples.random_game(60, 4, 3, seed=1)  # too large to compute one
    (run,) = Lab().measure(game, "permutation", 1, samples=300, exact=np.ones(60)).itertuples()
    values = lpg.shapley(game, "permutation", samples=300, seed=run.seed).values
    assert run.mape == pytest.approx(100 * np.abs(values - 1).mean())


def test_leaving_out_the_zeros_converges_to_the_same_value():
    """It is exact once every stratum is enumerated, and on an additive game from the start."""
    small, reading = examples.random_game(7, 4, 3, seed=1), {"lpsa": {"zeros": False}}
    exact = lpg.shapley(small, "brute-force").values
    assert Lab().measure(small, reading, 1, samples=7 * 2**6, exact=exact).mape[0] < 1e-9
    additive = lpg.Game([[1.0]], [np.arange(1.0, 21)], [2.0])
    assert Lab().measure(additive, reading, 3, samples=210).mape.max() < 1e-9
    assert Lab().measure(additive, "lpsa", 3, samples=210).mape.min() > 1
    runs = Lab().measure(examples.instance12(), reading, 10, samples=81_000)
    assert runs.mape.mean() < 1.5 and runs.coverage.mean() > 90


def test_the_seed_fixes_the_results():
    pd.testing.assert_frame_equal(untimed(grid(Lab(seed=3))), untimed(grid(Lab(seed=3))))
    assert not set(grid(Lab(seed=3)).mape) & set(grid(Lab(seed=4)).mape)


def test_finished_cells_are_not_run_again(tmp_path, sampled):
    first = grid(Lab(tmp_path))
    assert (len(sampled), len(cells(tmp_path))) == (8, 4)
    pd.testing.assert_frame_equal(grid(Lab(tmp_path)), first)
    assert len(sampled) == 8


def test_a_cell_records_how_it_was_made(tmp_path):
    Lab(tmp_path, seed=5).measure(GAME, {"lpsa": {"allocation": np.ones(12)}}, 2, samples=300)
    record = json.loads(cells(tmp_path)[0].read_text())
    assert (record["format"], record["seed"], len(record["rows"])) == (1, 5, 2)
    assert record["versions"]["numpy"] == np.__version__
    wanted = {"method": "lpsa", "samples": 300, "trials": 2, "allocation": [1.0] * 12}
    assert {key: record["parameters"][key] for key in wanted} == wanted


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"trials": 2},
        {"samples": 301},
        {"exact": np.ones(12)},
        {"methods": {"lpsa": {"balance": False}}},
        {"game": lpg.Game(GAME.A, GAME.B, 2 * GAME.c)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_another_setting_is_another_cell(tmp_path, change):
    usual = {"seed": 0, "game": GAME, "methods": "lpsa", "trials": 1, "samples": 300}
    for settings in (usual, usual | change):
        Lab(tmp_path, seed=settings["seed"]).measure(
            **{key: value for key, value in settings.items() if key != "seed"}
        )
    assert len(cells(tmp_path)) == 2


def test_an_interrupted_run_is_not_a_finished_cell(tmp_path, monkeypatch, sampled):
    spy = lpg.shapley
    with monkeypatch.context() as patch:  # the second trial of the second cell is cut short
        patch.setattr(
            lpg, "shapley", lambda *a, **k: replace(spy(*a, **k), interrupted=len(sampled) == 4)
        )
        with pytest.raises(KeyboardInterrupt):
            grid(Lab(tmp_path))
    assert len(cells(tmp_path)) == 1
    resumed = grid(Lab(tmp_path))
    assert len(sampled) == 4 + 6
    pd.testing.assert_frame_equal(untimed(resumed), untimed(grid(Lab())))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_process_leaves_only_whole_cells(tmp_path, how):
    code = (
        "import signal, sys; from lpg import examples, experiments\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "game, lab = examples.random_game(12, 4, 3, seed=1), experiments.Lab(sys.argv[1])\n"
        "lab.measure(game, 'permutation', 1, samples=[300, 600, 10**12])"
    )
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], stderr=subprocess.PIPE) as child:
        try:
            deadline = time.monotonic() + 180
            while len(cells(tmp_path)) < 2 and child.poll() is None and time.monotonic() < deadline:
                time.sleep(0.05)
            time.sleep(0.3)
            child.send_signal(getattr(signal, how))
            child.communicate(timeout=60)
        finally:
            child.kill()
    assert child.returncode != 0
    before = [path.read_bytes() for path in cells(tmp_path)]
    resumed = Lab(tmp_path).measure(GAME, "permutation", 1, samples=[300, 600])
    assert len(before) == 2 and [path.read_bytes() for path in cells(tmp_path)] == before
    fresh = Lab().measure(GAME, "permutation", 1, samples=[300, 600])
    pd.testing.assert_frame_equal(untimed(resumed), untimed(fresh))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text, other: text[: len(text) // 2],
        lambda text, other: b"",
        lambda text, other: b"\xff\x00" * 50,
        lambda text, other: b"[1]",
        lambda text, other: text.replace(b'"mape": ', b'"mape": -'),
        lambda text, other: other,
    ],
    ids=["cut", "empty", "binary", "other-json", "edited", "another-cell"],
)
def test_a_damaged_cell_is_run_again(tmp_path, sampled, damage):
    first = grid(Lab(tmp_path))
    one, other = cells(tmp_path)[:2]
    one.write_bytes(damage(one.read_bytes(), other.read_bytes()))
    with pytest.warns(UserWarning, match="is damaged"):
        again = grid(Lab(tmp_path))
    pd.testing.assert_frame_equal(untimed(again), untimed(first))
    grid(Lab(tmp_path))
    assert len(sampled) == 8 + 2


def test_a_cell_of_a_later_format_is_refused_and_kept(tmp_path):
    grid(Lab(tmp_path))
    path = cells(tmp_path)[0]
    path.write_text(later := path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(RuntimeError, match="format version 2"):
        grid(Lab(tmp_path))
    assert path.read_text() == later


@pytest.mark.filterwarnings("ignore:using cells that")
def test_a_cell_of_the_first_format_still_opens(tmp_path, sampled):
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "cells-v1", tmp_path / "cells")
    runs = Lab(tmp_path).measure(examples.example1(), "permutation", 2, samples=300)
    assert list(runs.samples) == [300, 300] and not sampled


def test_cells_of_other_versions_are_used_with_a_warning(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("lpg.experiments.lab.versions", lambda: {"numpy": "0.1"})
        first = grid(Lab(tmp_path))
    with pytest.warns(UserWarning, match="numpy 0.1"):
        pd.testing.assert_frame_equal(grid(Lab(tmp_path)), first)


def test_an_unusable_folder_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(OSError, match="cannot keep results in"):
        Lab(tmp_path / "file")
    assert (tmp_path / "file").read_text() == "mine"


def test_a_cluster_gives_the_same_cells(tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        remote = grid(Lab(tmp_path, address))
        assert cluster.scheduler.n_tasks == 4
        with pytest.raises(ValueError, match="needs at least"):
            Lab(scheduler=address).measure(GAME, "lpsa", 1, samples=5)
    pd.testing.assert_frame_equal(untimed(remote), untimed(grid(Lab())))
    pd.testing.assert_frame_equal(grid(Lab(tmp_path, address)), remote)  # with no cluster left


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Lab(seed=-1), "seed must be"),
        (lambda: Lab(scheduler=8786), "scheduler must be"),
        (lambda: Lab().measure(GAME, "lpsa", 0, samples=300), "trials must be"),
        (lambda: Lab().measure(GAME, "lpsa", 1), "exactly one of these budgets"),
        (lambda: Lab().measure(GAME, "lpsa", 1, samples=300, seconds=1), "exactly one"),
        (lambda: Lab().measure(GAME, [], 1, samples=300), "experiment is empty"),
        (lambda: Lab().measure(GAME, "lspa", 1, samples=300), "lspa"),
        (lambda: Lab().measure(GAME, "lpsa", 1, samples=300, exact=[1]), "exact must be 12"),
        (lambda: experiments.table2(Lab(), games=0), "games must be"),
        (lambda: experiments.table4(Lab(), sample="order"), "sample must be"),
        (lambda: experiments.table4(Lab(), [90], [1000]), "no budget is enough"),
        (lambda: printed("table-6"), "no 'table-6'"),
        (lambda: beside(printed("table-1"), "table-1", ["P"]), "no row 'P'"),
    ],
)
def test_bad_requests_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_table1_compares_warm_and_cold_starts(tmp_path):
    table = experiments.table1(Lab(tmp_path), [13, 40], 1, 1, 2000, exact_up_to=13)
    assert list(table.columns) == [13, 40]
    assert 0 < table.loc["P_bnc (%)", 13] < table.loc["P_bnc (%)", 40] < 100
    assert (table.loc["pivots, warm"] < table.loc["pivots, cold"]).all()
    assert list(table.loc["T_exact (s)"].isna()) == [False, True]
    kept = pd.read_csv(tmp_path / "table-1.csv", index_col=0)
    np.testing.assert_allclose(kept, table, rtol=1e-5)


def test_table3_is_the_mean_of_its_runs(tmp_path):
    table = experiments.table3(Lab(tmp_path), [20, 10], 2, 2, samples=1000)
    runs = pd.read_csv(tmp_path / "table-3-samples-runs.csv")
    assert (list(table.index), list(table.columns)) == (list(experiments.SAMPLERS), [20, 10])
    own = runs[(runs.method == "coalition") & (runs.n == 10)]
    assert len(own) == 4
    assert table.loc["coalition", 10] == pytest.approx(own.mape.mean(), rel=1e-5)


def test_table4_leaves_out_budgets_that_are_too_small():
    table = experiments.table4(Lab(), [30, 50], [1000, 27_000], 2)
    assert table.isna().to_numpy().tolist() == [[False, True], [False, False]]
    assert table.loc[27_000, 30] < table.loc[1000, 30] / 2
    coalitions = experiments.table4(Lab(), [30], [1000], 2, sample="coalition")
    assert coalitions.loc[1000, 30] < table.loc[1000, 30]


def test_table5_has_the_papers_exact_values():
    table, paper = experiments.table5(Lab(), 1, samples=1000), printed("table-5")
    rows = ["phi_E", "phi_F"]
    pd.testing.assert_frame_equal(table.loc[rows], paper.loc[rows], atol=0.1, rtol=0)
    assert table.loc["v(N)", "(5,35)"] == pytest.approx(1466.428571)


def test_beside_aligns_our_table_with_the_printed_one():
    ours = pd.DataFrame({40: [0.01234, 1e-14], 35: [12.346, np.nan]}, ["lpsa", "new"])
    assert beside(ours, "table-3").T.to_dict("list") == {
        ("lpsa", "here"): ["0.012", "12.35"],
        ("lpsa", "paper"): ["1.37", "–"],
        ("new", "here"): ["0", "–"],
    }
    blocks = beside({"a": ours, "b": ours}, "table-3", ["lpsa"], blocks=True)
    assert list(blocks.index) == [("a", "lpsa"), ("b", "lpsa"), ("paper", "lpsa")]
