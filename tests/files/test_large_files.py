"""The limits hold to the last row, and a small file cannot stand for a huge one."""

import io
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

import lpg
from lpg.files import delimited, limits, numbers, writing
from lpg.files.workbooks import xlsx

FORMATS = ("csv", "xlsx", "json")
ODS = Path(__file__).parents[1] / "fixtures" / "typed" / "de.ods"


def game(n=30, r=8, p=20):
    rng = np.random.default_rng(0)
    return lpg.Game(rng.integers(1, 9, (r, p)), rng.integers(3, size=(r, n)) / 4, np.ones(p))


def never(*_, **__):
    pytest.fail("the work was begun")


@pytest.mark.parametrize("suffix", FORMATS)
def test_each_limit_holds_at_its_edge_and_is_checked_before_the_numbers(
    tmp_path, monkeypatch, suffix
):
    path, full = tmp_path / f"game.{suffix}", game()
    edges = {"PLAYERS": 30, "RESOURCES": 8, "PRODUCTS": 20, "NUMBERS": 400}
    for name, edge in edges.items():
        monkeypatch.setattr(limits, name, edge)
    lpg.write_game(full, path)
    assert np.array_equal(lpg.read_game(path).B, full.B)
    monkeypatch.setattr(numbers.Reader, "matrix", never)
    for name, edge in edges.items():
        with monkeypatch.context() as patch:
            patch.setattr(limits, name, edge - 1)
            for call in (lpg.read_game, lambda path: lpg.write_game(full, path)):
                with pytest.raises(lpg.TooLarge, match=f"{edge} {name.lower()} are more than"):
                    call(path)


def test_counts_add_up_to_the_limit(read, monkeypatch):
    text = "kind,name,price,count,land\nproduct,jam,3,,1\nplayer,A,,5,1\nplayer,B,,2,1\n"
    monkeypatch.setattr(limits, "PLAYERS", 7)
    assert read(text).n == 7
    monkeypatch.setattr(limits, "PLAYERS", 6)
    with pytest.raises(lpg.TooLarge, match="7 players are more than the limit of 6"):
        read(text)


def test_tables_are_counted_as_they_will_be_joined(read, monkeypatch):
    wide = "crop,profit," + ",".join(f"r{k}" for k in range(50)) + "\njam,3" + ",1" * 50
    tall = "\nmember,r0,r1\n" + "".join(f"p{i},{i},1\n" for i in range(50))
    monkeypatch.setattr(limits, "CELLS", 1000)
    with pytest.raises(lpg.TooLarge, match="cells are more than"):
        read(wide + tall)


@pytest.mark.parametrize("limit", ["BYTES", "LINES", "CELLS"])
def test_a_csv_file_is_measured_before_any_line_is_split(read, monkeypatch, limit):
    monkeypatch.setattr(delimited, "_lines_of", never)
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(lpg.TooLarge, match=f"{limit.lower()} are more than"):
        read((ODS.parents[1] / "game-v1.csv").read_bytes())


def test_the_rows_of_a_long_table_are_not_counted_as_players(read, monkeypatch):
    monkeypatch.setattr(limits, "PLAYERS", 1)
    rows = "product,jam,3,land,1\nproduct,jam,3,oven,2\nplayer,A,,land,5\nplayer,A,,oven,7\n"
    assert read("kind,name,price,item,amount\n" + rows).B.tolist() == [[5], [7]]


def inserted(data, before, text):
    """A zip file with a text put into its sheet."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(before, text + before))
    return out.getvalue()


@pytest.fixture
def workbook(tmp_path):
    lpg.write_game(game(), tmp_path / "small.xlsx")
    return (tmp_path / "small.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("limit", "filling"),
    [("BYTES", b" " * 10**6), ("CELLS", b"<a/>" * 10**6)],
    ids=["bytes", "tags"],
)
def test_a_zip_file_is_measured_before_it_is_parsed(read, monkeypatch, workbook, limit, filling):
    data = inserted(workbook, b"</sheetData>", filling)
    assert len(data) < 20_000
    monkeypatch.setattr(limits, limit, 10**6)
    monkeypatch.setattr(xlsx, "read", never)
    with pytest.raises(lpg.TooLarge, match="more than the limit of 1,000,000"):
        read(data)


def test_a_part_that_is_longer_than_it_says_is_damaged(read, workbook):
    data = inserted(workbook, b"</sheetData>", b" " * 10**6)
    size = max(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    with pytest.raises(lpg.InvalidGame, match="damaged"):
        read(data.replace(size.to_bytes(4, "little"), (50).to_bytes(4, "little")))


def test_far_cells_and_vast_merges_are_not_filled_in(read, monkeypatch, workbook):
    monkeypatch.setattr(limits, "CELLS", 10**5)
    far = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (i, i) for i in range(60, 90))
    with pytest.raises(lpg.TooLarge, match="cells are more than"):
        read(inserted(workbook, b"</sheetData>", far))
    merge = b'<mergeCells><mergeCell ref="L51:XFD1048576"/></mergeCells>'
    assert read(inserted(workbook, b"</worksheet>", merge)).n == 30


@pytest.mark.parametrize(("rows", "columns"), [(900_000, 9000), (1, 10**12), (30_000_000, 1)])
def test_the_repeats_of_an_ods_file_are_counted_first(read, rows, columns):
    far = (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value="1" '
        f'office:value-type="float" table:number-columns-repeated="{columns}"/></table:table-row>'
    )
    with pytest.raises(lpg.TooLarge, match="are more than the limit"):
        read(inserted(ODS.read_bytes(), b"</table:table>", far.encode()))


@pytest.mark.parametrize("suffix", FORMATS)
def test_sparse_matrices_are_written_like_dense_ones(tmp_path, monkeypatch, suffix):
    dense, sparse, path = game(), game(), tmp_path / f"game.{suffix}"
    vars(sparse).update(A=csr_array(dense.A), B=csr_array(dense.B))
    monkeypatch.setattr(writing, "_MANY", 100)  # as for a large game
    lpg.write_game(sparse, path)
    copy = lpg.read_game(path)
    assert (csr_array(copy.A) != sparse.A).nnz == (csr_array(copy.B) != sparse.B).nnz == 0
    vars(sparse).update(A=SimpleNamespace(toarray=never), B=SimpleNamespace(toarray=never))
    monkeypatch.setattr(limits, "NUMBERS", 399)
    with pytest.raises(lpg.TooLarge, match="400 numbers"):
        lpg.write_game(sparse, path)


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_size_of_a_written_file_is_limited_to_the_byte(tmp_path, monkeypatch, suffix):
    full, path = game(n=200), tmp_path / f"game.{suffix}"
    lpg.write_game(full, path)
    size = path.stat().st_size
    if suffix == "xlsx":
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
    path.unlink()
    for limit in (size - 1, size // 2):
        monkeypatch.setattr(limits, "BYTES", limit)
        with pytest.raises(lpg.TooLarge, match="more than the limit"):
            lpg.write_game(full, path)
    assert not path.exists()
    monkeypatch.setattr(limits, "BYTES", size)
    lpg.write_game(full, path)
    assert lpg.read_game(path).n == 200
