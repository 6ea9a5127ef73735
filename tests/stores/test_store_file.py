"""A store's file outlives the process, and is never trusted or changed if it is not the game's."""

import json
import os
import pickle
import shutil
import signal
import sqlite3
import subprocess
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import cvxpy as cp
import numpy as np
import oracles
import pytest
from test_store import LOADS, estimate, every_kind, function, linear, root, whole

import lpg
from lpg.cli import main
from lpg.errors import NoPlan
from lpg.oracles import witnesses

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
KEPT = Path(__file__).parents[1] / "fixtures" / "stores-v1"
TRUTH = oracles.shapley(np.sqrt(oracles.coalitions(10) @ LOADS))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "solves é?#%20.sqlite"


def refused(make, path, message):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message) as error:
        _ = make(store=path).total
    assert path.name in str(error.value) and "delete it to start afresh" in str(error.value)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


@every_kind
def test_a_later_program_solves_nothing_again(make, path):
    first = estimate(make(store=path), 60)
    assert os.listdir(path.parent) == [path.name]
    later = make(store=path)
    assert len(later.known) == first.counts["new"]
    again = estimate(later, 60)
    assert again.counts["new"] == 0 and again.values.tolist() == first.values.tolist()


@every_kind
def test_a_store_of_version_1_opens(make, tmp_path):
    """`estimate(make(store=...), 60)` wrote these."""
    path = shutil.copy(KEPT / f"{make.__name__}.sqlite", tmp_path)
    game = make(store=path)
    known = game.known
    Z = np.array([game.members(S) for S in known["members"]])
    assert len(known) >= 50
    assert known["value"].tolist() == pytest.approx(make().plain_values(Z))
    assert game.values(Z) == pytest.approx(known["value"]) and len(game.known) == len(known)


def test_parts_and_a_missing_plan_are_kept(path):
    failing = {("B",)}

    def bill(S):
        return None if S in failing else {"fuel": np.array([2.5 * len(S)]), "rent": 10}

    game = lpg.FunctionGame(bill, list("ABC"), baseline=10, store=path)
    for _ in range(2):
        with pytest.raises(NoPlan, match="returned None, so the coalition 'B' has no plan"):
            game.value(["B"])
    assert game.value(["A"]) == 2.5
    later = lpg.FunctionGame(bill, list("ABC"), baseline=10, store=path)
    assert later._store.known()[1][0].parts == {"fuel": 7.5, "rent": 10}
    assert set(later.known["members"][later.known["value"].isna()]) == failing
    assert later.total == 7.5

    failing.clear()
    with pytest.raises(ValueError, match="'B' has the value None and not 2.5"):
        _ = lpg.FunctionGame(bill, list("ABC"), baseline=10, store=path).total


def short_of_water(integer, store):
    z, pumped = cp.Variable(4), cp.Variable(integer=integer)
    rules = [pumped >= z @ [1, 2, 3, 4], pumped <= z @ [5, 1, 5, 4]]
    return lpg.ModelGame(cp.Problem(cp.Minimize(pumped), rules), z, list("ABCD"), store=store)


@pytest.mark.parametrize("integer", [False, True])
def test_an_infeasible_coalition_is_solved_once(integer, path, monkeypatch):
    with pytest.raises(NoPlan, match="infeasible for the coalition of 'B'.*lpg.nearest_stable"):
        lpg.shapley(short_of_water(integer, path))
    later = short_of_water(integer, path)
    [members] = later.known["members"][later.known["value"].isna()]
    monkeypatch.setattr(later._store.oracle, "solve", None)
    with pytest.raises(NoPlan, match="infeasible for the coalition of 'B'"):
        later.value(members)
    [answer] = later._store.attempts(later.members(members)[None])
    assert not answer.feasible


def test_a_worker_reports_a_missing_plan(path):
    game = short_of_water(True, path)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, pytest.raises(NoPlan):
        lpg.shapley(game, "exact", executor=pool)
    assert short_of_water(True, path).known["value"].isna().sum() == 1


def test_two_functions_that_start_together_on_one_file_are_told_apart(path):
    one, other = (lpg.FunctionGame(f, range(10), store=path) for f in (root, len))
    assert other.known.empty
    one.value([1, 2])
    with pytest.raises(ValueError, match="belongs to another game"):
        other.value([1, 2])


@pytest.mark.parametrize("player", range(8))
def test_an_edit_to_one_players_number_is_noticed_beside_a_huge_fixed_cost(path, player):
    def runway(needs):
        return lambda store: lpg.FunctionGame(
            lambda S: 1e9 + needs[list(S)].max(), range(8), store=store
        )

    needs = 10.0 * np.arange(1, 9)
    estimate(runway(needs)(path), 40)
    refused(runway(needs + 9 * (np.arange(8) == player)), path, "belongs to another game")


def test_a_function_may_ask_its_own_game(path):
    for _ in range(2):
        game = lpg.FunctionGame(lambda S: max(root(S), game.value(S[1:])), range(5), store=path)  # noqa: B023
        assert lpg.shapley(game).total == root(range(5))
    assert len(game.known) == 31


def test_a_checkpoint_of_an_lp_says_whether_it_had_a_store(tmp_path):
    quick, slow = ({"method": "exact", "checkpoint": tmp_path / name} for name in "ab")
    lpg.shapley(linear(), **quick)
    lpg.shapley(linear(store=tmp_path / "store"), **slow)
    with pytest.raises(ValueError, match="it was made without a store"):
        lpg.shapley(linear(store=tmp_path / "store"), **quick)
    with pytest.raises(ValueError, match="it was made with a store"):
        lpg.shapley(linear(), **slow)


def test_a_function_is_known_by_its_players_and_a_few_values(path, monkeypatch):
    monkeypatch.setattr(witnesses, "SECONDS", -1)  # as if the calls were slow
    estimate(function(store=path), 60)
    calls = Counter()
    same = lpg.FunctionGame(lambda S: calls.update([S]) or root(S), range(10), store=path)
    assert len(same.known) > 50 and not calls
    assert same.total == root(range(10)) and len(calls) == 3

    def other(value, players=range(10), **options):
        return lambda store: lpg.FunctionGame(value, players, store=store, **options)

    refused(other(lambda S: 1.001 * root(S)), path, "another game, in which the coalition of '0'")
    refused(other(root, range(9)), path, "differs in its players")
    refused(other(root, baseline=1), path, "differs in its baseline")
    refused(whole, path, "differs in its kind")


def test_a_model_is_known_by_its_numbers(path):
    _ = linear(store=path).total
    refused(whole, path, "differs in its numbers")
    assert len(linear(store=path, players=list("ABCDEFGHIJ")).known) == 1


def edited(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE coalitions SET value = value + 1e-9 WHERE rowid = 7", "checksum"),
        ("UPDATE coalitions SET value = 'many' WHERE rowid = 7", "checksum"),
        ("UPDATE coalitions SET members = x'0101ff' WHERE rowid = 7", "checksum"),
        ("DELETE FROM about", "which game"),
        ("DROP TABLE coalitions", "damaged"),
        ("PRAGMA user_version = 2", "format version is 2"),
        ("PRAGMA application_id = 0", "not an lpg store"),
    ],
)
def test_an_edited_store_is_refused(path, statement, message):
    estimate(function(store=path), 60)
    edited(path, statement)
    refused(function, path, message)


@pytest.mark.parametrize("contents", [b"x", b"kind,name,price\n" * 400, b"SQLite format 3\0"])
def test_another_file_is_refused(path, contents):
    path.write_bytes(contents)
    refused(function, path, "not an lpg store")


def test_a_store_that_is_cut_short_or_scrambled_is_refused_or_gives_true_values(path):
    lpg.shapley(function(store=path))
    whole_file, rng = path.read_bytes(), np.random.default_rng(0)
    path.write_bytes(whole_file[: len(whole_file) // 2])
    refused(function, path, "damaged")
    refusals = 0
    for at in rng.integers(len(whole_file), size=40):
        path.write_bytes(whole_file[:at] + bytes([whole_file[at] ^ 0x55]) + whole_file[at + 1 :])
        try:
            known = function(store=path).known
        except ValueError as error:
            refusals += "cannot use the store" in str(error)
        else:
            assert known["value"].tolist() == [root(map(int, S)) for S in known["members"]]
    assert refusals >= 20


def test_bad_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="its folder does not exist"):
        function(store=tmp_path / "nowhere" / "store")
    with pytest.raises(ValueError, match="not an ordinary file"):
        function(store=tmp_path)
    for bad in ("", True):
        with pytest.raises(ValueError, match="store must be a path"):
            function(store=bad)


def test_a_store_that_is_replaced_meanwhile_is_not_used(path):
    game = function(store=path)
    _ = game.total
    path.unlink()
    other = lpg.FunctionGame(len, range(10), store=path)
    other.value([1, 2])
    with pytest.warns(RuntimeWarning, match="replaced by another store"):
        assert game.value([1, 2]) == root([1, 2])
    assert other.known["value"].tolist() == other.known["size"].tolist()


def test_a_pickled_game_keeps_its_file(path):
    game = function(store=path)
    pickle.loads(pickle.dumps(game)).value([4])
    assert ("4",) in game.known["members"].tolist()


SCRIPT = """
import os, resource, signal, sys, warnings
import numpy as np
import lpg

loads, calls = np.array({loads}), 0

def root(members):
    global calls
    calls += 1
    {each_call}
    return np.sqrt(loads[list(members)].sum())

game = lpg.FunctionGame(root, range(10), cost=True, store=sys.argv[1])
{before}
print(lpg.shapley(game, "exact", threads=1).values.tolist())
{after}
"""


def program(path, each_call="", before="", after=""):
    script = SCRIPT.format(loads=LOADS.tolist(), each_call=each_call, before=before, after=after)
    command = [sys.executable, "-c", script, str(path)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs signals and limits")


@pytest.mark.slow
@posix_only
def test_a_killed_process_loses_only_the_solve_in_hand(path):
    killed = program(path, each_call="calls == 300 and os.kill(os.getpid(), signal.SIGKILL)")
    killed.communicate()
    assert killed.returncode == -signal.SIGKILL
    result = lpg.shapley(function(store=path), "exact")
    assert result.counts["new"] == 1023 - 299 and result.values == pytest.approx(TRUTH)


@pytest.mark.slow
@posix_only
def test_a_full_disk_costs_no_answer_and_the_store_catches_up(path):
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, ({}, resource.RLIM_INFINITY))"
    before = f"signal.signal(signal.SIGXFSZ, signal.SIG_IGN); {limit.format(40_000)}"
    after = f"{limit.format('resource.RLIM_INFINITY')}; lpg.banzhaf(game)"
    out, err = program(path, before=before, after=after).communicate()
    assert json.loads(out) == pytest.approx(TRUTH) and err.count("cannot use the store") == 1
    assert len(function(store=path).known) == 1023


@pytest.mark.slow
def test_two_processes_share_a_file(path):
    for process in [program(path), program(path)]:
        out, err = process.communicate()
        assert "store" not in err and json.loads(out) == pytest.approx(TRUTH)
    assert len(function(store=path).known) == 1023


def test_the_command_line_takes_a_store(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.lp").write_text("Maximize\n x\nSubject To\n x - join_a <= 0\n x - join_b <= 0\nEnd\n")
    command = ["shapley", "m.lp", "--members", "join_*", "--store", "solves.csv"]
    assert main(command) == 0
    assert len(lpg.read_game("m.lp", members="join_*", store="solves.csv").known) == 3
    assert main([*command, "--output", "solves.csv"]) != 0
    assert "is the store itself" in capsys.readouterr().err
    with pytest.raises(lpg.InvalidGame, match="only for an MPS or LP file"):
        lpg.read_game(Path(__file__).parents[2] / "data" / "two-crops.csv", store="other")
