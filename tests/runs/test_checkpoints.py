"""Stopping and resuming.

To write the fixtures of a new format version, run this file with PYTHONPATH=tests:benchmarks.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import chunks
import cvxpy as cp
import numpy as np
import pytest

import lpg
from lpg import examples
from lpg.engine.forms.form import Form
from lpg.runs import checkpoint, runner, workers

FIXTURES = Path(__file__).parents[1] / "fixtures"


class Stopped(Exception):
    pass


def stop_halfway(path, **call):
    """Leave the checkpoint of a run with half of its chunks done, and return the whole result."""
    with pytest.MonkeyPatch.context() as patch:
        whole = lpg.shapley(**call, checkpoint=path)
        left, original = [saved(path) // 2], workers.Workers.collect
        path.unlink()

        def collect(self, timeout):
            if not left[0]:
                raise Stopped
            outcome = original(self, timeout)
            left[0] -= outcome is not None
            return outcome

        patch.setattr(workers.Workers, "collect", collect)
        patch.setattr(runner, "BATCH_BYTES", 0)
        with pytest.raises(Stopped):
            lpg.shapley(**call, checkpoint=path, threads=1)
    return whole


def saved(path):
    return sum(phase["done"] for phase in json.loads(path.read_text())["phases"])


def refused(path, cause, call, concept=lpg.shapley):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"cannot resume from .*{cause}.*unchanged"):
        concept(**call, checkpoint=path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.mark.parametrize("method", chunks.METHODS)
def test_resuming_gives_the_same_result_and_repeats_nothing(method, path, monkeypatch):
    call = chunks.call(method)
    whole = stop_halfway(path, **call)
    half, started = saved(path), chunks.record(monkeypatch)
    assert chunks.same(whole, lpg.shapley(**call, checkpoint=path, threads=3))
    assert half > 0 and len(started) == saved(path) - half

    started.clear()
    finished = path.stat().st_mtime_ns
    assert chunks.same(whole, lpg.shapley(**call, checkpoint=path))
    assert not started and path.stat().st_mtime_ns == finished


@pytest.mark.parametrize("method", chunks.METHODS)
@pytest.mark.parametrize("version", range(1, checkpoint.VERSION + 1))
def test_checkpoints_of_every_version_resume_to_their_own_answer(
    version, method, path, monkeypatch
):
    call, folder = chunks.call(method), FIXTURES / f"checkpoints-v{version}"
    shutil.copy(folder / f"{method}.json", path)
    values, samples = json.loads((folder / "answers.json").read_text())[method]
    half, started = saved(path), chunks.record(monkeypatch)
    resumed = lpg.shapley(**call, checkpoint=path)
    assert half > 0 and 0 < len(started) == saved(path) - half
    assert json.loads(path.read_text())["version"] == checkpoint.VERSION
    assert chunks.same(resumed, lpg.shapley(**call, checkpoint=path))
    if version == 1 and call["method"] == "estimate":  # whose probes come on top
        assert resumed.counts["solves"] == samples
    else:
        assert resumed.samples == samples
    if (version, method) == (2, "sparse-estimate"):  # its solves are kept, for a newer estimator
        assert (abs(resumed.values - values) <= 4 * resumed.stderr).all()
    else:
        assert resumed.values == pytest.approx(values, rel=1e-8)


def nine_players():
    return lpg.TableGame(lambda S: sum(S) ** 0.5 + max(S), range(1, 10))


@pytest.mark.parametrize(
    ("method", "samples", "share"), [("gray", None, 0.32629773), ("permutation", 900, 0.28961899)]
)
def test_a_version_2_run_of_a_function_keeps_its_long_chunks(method, samples, share, path):
    shutil.copy(FIXTURES / "checkpoints-v2" / f"function-{method}.json", path)
    resumed = lpg.shapley(nine_players(), method, samples, seed=0, checkpoint=path)
    assert resumed.values[0] == pytest.approx(share)


def test_a_seed_gives_the_papers_samplers_their_released_draws():
    result = lpg.shapley(nine_players(), "permutation", 900, seed=0)
    assert result.values[0] == pytest.approx(0.28961899)


@pytest.mark.parametrize(("players", "samples"), [(5, None), (12, 60)])
def test_a_few_calls_of_a_function_make_many_chunks(players, samples, path):
    game = lpg.FunctionGame(lambda S: sum(S) ** 0.5, range(players))
    lpg.shapley(game, samples=samples, checkpoint=path)
    assert saved(path) >= 16


def test_version_1_sums_without_zeros_are_widened(path):
    game = examples.random_game(14, 5, 4, seed=3)
    call = {"game": game, "method": "lpsa", "zeros": False, "samples": 60_000, "seed": 2}
    shutil.copy(FIXTURES / "checkpoints-v1" / "lpsa-without-zeros.json", path)
    resumed, fresh = lpg.shapley(**call, checkpoint=path), lpg.shapley(**call)
    assert resumed.values == pytest.approx(fresh.values, rel=1e-8)
    assert resumed.stderr == pytest.approx(fresh.stderr, rel=0.1)


def test_a_version_2_file_with_values_of_nudged_solves_is_not_trusted(path):
    """Each farm gets half its harvest, and the one with the quay the rest. The file disagrees."""
    harvests = np.arange(1.0, 9.0)
    z, shipped = cp.Variable(8), cp.Variable(nonneg=True)
    rules = [shipped <= harvests @ z, shipped <= 1e9 * z[0]]
    game = lpg.ModelGame(cp.Problem(cp.Maximize(shipped), rules), z)
    shutil.copy(FIXTURES / "checkpoints-v2" / "nudged.json", path)
    with pytest.warns(UserWarning, match="held wrong values"):
        result = lpg.shapley(game, "estimate", samples=60, seed=0, checkpoint=path)
    assert result.values == pytest.approx([18.5, *harvests[1:] / 2], rel=1e-4)


@pytest.mark.parametrize("method", chunks.SMALL)
def test_a_seed_gives_a_small_game_the_values_of_the_first_release(method):
    values, samples = json.loads((FIXTURES / "checkpoints-v1" / "answers.json").read_text())[method]
    result = lpg.shapley(**chunks.call(method))
    if method == "estimate":  # whose budget covers every coalition
        assert result.exact and result.values == pytest.approx(values, rel=1e-3)
    else:
        assert result.values == pytest.approx(values, rel=1e-8)
        assert result.samples == samples


def test_a_run_without_a_seed_resumes_with_the_one_it_drew(path):
    call = chunks.call("permutation") | {"seed": None}
    stop_halfway(path, **call)
    resumed = lpg.shapley(**call, checkpoint=path)
    assert chunks.same(resumed, lpg.shapley(**call | {"seed": resumed.seed}))


def test_a_run_of_both_stages_resumes(path):
    game = examples.random_game(30, 4, 4, seed=0)
    call = {"game": game, "method": "estimate", "samples": 2_000_000, "seed": 0}
    assert chunks.same(stop_halfway(path, **call), lpg.shapley(**call, checkpoint=path))


def test_a_run_to_a_tolerance_resumes(path):
    call = {"game": examples.random_game(60, 4, 4, seed=0), "tol": 5e-4, "seed": 0}
    assert chunks.same(stop_halfway(path, **call), lpg.shapley(**call, checkpoint=path))


@pytest.mark.parametrize("method", ["lpsa", "learning", "estimate"])
def test_a_time_budget_counts_the_time_before_a_resumption(method, path, monkeypatch):
    call = {"game": examples.random_game(30, 4, 4, seed=0), "method": method, "seconds": 0.2}
    first, started = lpg.shapley(**call, checkpoint=path), chunks.record(monkeypatch)
    assert chunks.same(first, lpg.shapley(**call, checkpoint=path)) and not started
    assert json.loads(path.read_text())["elapsed"] >= 0.2


def test_killing_the_process_loses_no_saved_work(path, monkeypatch):
    script = f"""
import time, lpg
from lpg.runs import runner, workers
runner.SAVE_EVERY, collect = 0.05, workers.Workers.collect
workers.Workers.collect = lambda *a, **k: time.sleep(0.05) or collect(*a, **k)
lpg.shapley(lpg.examples.random_game(22, 4, 4, seed=0), "gray", checkpoint={str(path)!r})
"""
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        while process.poll() is None and not (path.exists() and saved(path) >= 5):
            time.sleep(0.005)
        process.kill()
    game, phase = examples.random_game(22, 4, 4, seed=0), json.loads(path.read_text())["phases"][-1]
    assert 4 <= phase["done"] < phase["count"]
    whole, started = lpg.shapley(game, "gray"), chunks.record(monkeypatch)
    assert chunks.same(whole, lpg.shapley(game, "gray", checkpoint=path))
    assert started == list(range(phase["done"], phase["count"]))


def test_a_write_that_fails_halfway_leaves_the_previous_checkpoint_whole(path):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files")
    call = chunks.call("coalition")
    whole = stop_halfway(path, **call)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    try:
        with pytest.raises(OSError, match="cannot write .*run.json: File too large"):
            lpg.shapley(**call, checkpoint=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]
    assert chunks.same(whole, lpg.shapley(**call, checkpoint=path))


def test_a_bad_path_fails_before_any_work(tmp_path, monkeypatch):
    call, started = chunks.call("gray"), chunks.record(monkeypatch)
    with pytest.raises(OSError, match="cannot write .*there is no folder"):
        lpg.shapley(**call, checkpoint=tmp_path / "missing" / "run.json")
    with pytest.raises(ValueError, match="it is not a file"):
        lpg.shapley(**call, checkpoint=tmp_path)
    assert not started


def test_another_game_or_other_settings_are_refused(path):
    call = chunks.call("lpsa")
    stop_halfway(path, **call)
    game = call["game"]
    nudged = lpg.Game(game.A, game.B, np.nextafter(game.c, 2))
    refused(path, "another game", call | {"game": nudged})
    refused(path, "another game", call | {"game": lpg.Game(game.A, game.B[:, ::-1], game.c)})
    refused(path, "seed=0, not 1", call | {"seed": 1})
    refused(path, "samples=60000, not 70000", call | {"samples": 70_000})
    refused(path, "method='lpsa', not 'coalition'", call | {"method": "coalition"})
    refused(path, "allocation=None, not", call | {"allocation": np.ones(game.n)})
    refused(path, "concept='Shapley value'", call | {"method": "estimate"}, lpg.banzhaf)


def test_names_are_no_part_of_the_fingerprint(path):
    call = chunks.call("gray")
    whole, game = stop_halfway(path, **call), call["game"]
    named = lpg.Game(game.A, game.B, game.c, players=map(str, range(game.n)))
    assert chunks.same(whole, lpg.shapley(named, "gray", checkpoint=path))


def test_other_chunks_are_refused(path, monkeypatch):
    call = chunks.call("gray")
    stop_halfway(path, **call)
    monkeypatch.setattr(Form, "chunk_solves", 1000)
    refused(path, "divides the work differently", call)


def rewritten(text, **changes):
    body = json.loads(text) | changes
    del body["checksum"]
    return json.dumps(body | {"checksum": checkpoint._checksum(body)})


@pytest.mark.parametrize(
    "damage, cause",
    [
        (lambda text: "", "it is empty"),
        (lambda text: text[: len(text) // 2], "damaged .cut short"),
        (lambda text: text + text, "damaged"),
        (lambda text: text.replace('"done": 2', '"done": 3'), "checksum"),
        (lambda text: text.replace('"float64": "', '"float64": "AAAA'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 4'), "version is 4, and .* 1 to 3"),
        (lambda text: rewritten(text, phases=[{"done": 1}]), "missing or malformed"),
        (lambda text: rewritten(text, settings=7), "missing or malformed"),
        (lambda text: "\0" * len(text), "not an lpg checkpoint"),
        (lambda text: "kind,name,price\n", "not an lpg checkpoint"),
        (lambda text: '{"A": [[1]], "B": [[1]], "c": [1]}', "not an lpg checkpoint"),
        (lambda text: '{"a":' * 10**5, "not an lpg checkpoint"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(damage, cause, path):
    path.write_text(damage((FIXTURES / "checkpoints-v1" / "brute-force.json").read_text()))
    refused(path, cause, chunks.call("brute-force"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_checkpoint_survives_a_text_editor(encoding, path):
    call = chunks.call("gray")
    whole = stop_halfway(path, **call)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=4), encoding, newline="\r\n")
    assert chunks.same(whole, lpg.shapley(**call, checkpoint=path))


if __name__ == "__main__":
    folder = FIXTURES / f"checkpoints-v{checkpoint.VERSION}"
    folder.mkdir(parents=True)  # released fixtures are never rewritten
    answers = {}
    for name in chunks.METHODS:
        whole = stop_halfway(folder / f"{name}.json", **chunks.call(name))
        answers[name] = [[float(f"{value:.12g}") for value in whole.values], whole.samples]
    (folder / "answers.json").write_text(json.dumps(answers) + "\n")
