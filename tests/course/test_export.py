import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lpg.course.export import export_html, student_copy

SOLUTION = "<details><summary>Solution</summary>\n\nIt is so.\n\n```python\nx = 42\n```\n</details>"
LINKS = (
    "# The start\n\n[next](01-next.ipynb#Exercises) [data](../data/game.csv) "
    "[manual](../docs/page.md) [web](https://example.org/a.ipynb) [private](../../private.txt)"
)


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "workbook"
    for name in ("notebooks", "data", "docs"):
        (folder / name).mkdir(parents=True)
    (folder / "data" / "game.csv").write_text("kind,name\n")
    (folder / "docs" / "page.md").write_text("A page")
    (folder / "docs" / "teaching.md").write_text("For the instructor")
    (tmp_path / "private.txt").write_text("Not in the workbook")
    widget = {
        "text/plain": "<The explorer>",
        "application/vnd.jupyter.widget-view+json": {"model_id": "0", "version_major": 2},
    }
    cells = [
        new_markdown_cell("### Exercise 1.1"),
        new_code_cell("explorer()", outputs=[new_output("display_data", widget)]),
        new_markdown_cell(SOLUTION, metadata={"tags": ["solution"]}),
    ]
    start = new_notebook(cells=[new_markdown_cell(LINKS)])
    nbformat.write(start, folder / "notebooks" / "00-start.ipynb")
    nbformat.write(new_notebook(cells=cells), folder / "notebooks" / "01-next.ipynb")
    return folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_pages_link_to_each_other_and_to_the_files_they_name(source, tmp_path):
    site = tmp_path / "site"
    export_html(source, site)
    pages = {"index.html", "00-start.html", "01-next.html"}
    assert set(contents(site)) == pages | {"data/game.csv", "docs/page.md"}
    page = BeautifulSoup((site / "index.html").read_bytes(), "html.parser")
    links = {a.text: a["href"] for a in page.select("a")}
    assert page.title.text == "The start"
    assert links["next"] == "01-next.html#Exercises"
    assert (links["data"], links["manual"]) == ("data/game.csv", "docs/page.md")
    assert links["web"] == "https://example.org/a.ipynb"

    page = BeautifulSoup((site / "01-next.html").read_bytes(), "html.parser")
    assert "x = 42" in page.select_one("details pre").text
    assert "<The explorer>" in page.body.text


def test_a_second_export_renews_the_pages_unless_one_was_edited(source, tmp_path):
    site, path = tmp_path / "site", source / "notebooks" / "00-start.ipynb"
    export_html(source, site)
    nbformat.write(new_notebook(cells=[new_markdown_cell("# Rewritten")]), path)
    export_html(source, site)
    assert b"Rewritten" in contents(site)["index.html"]

    (site / "01-next.html").write_bytes(contents(site)["01-next.html"].replace(b"is so", b"is not"))
    nbformat.write(new_notebook(cells=[new_markdown_cell("# Again")]), path)
    before = contents(site)
    with pytest.raises(FileExistsError, match="01-next.html"):
        export_html(source, site)
    assert contents(site) == before


def test_a_student_copy_has_the_exercises_and_no_solutions(source, tmp_path):
    before, copy = contents(source), tmp_path / "class" / "week 1"
    written = student_copy(source, copy)
    notebooks = {"notebooks/00-start.ipynb", "notebooks/01-next.ipynb"}
    assert set(contents(copy)) == notebooks | {"data/game.csv", "docs/page.md"}
    notebook = nbformat.read(copy / "notebooks" / "01-next.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert [cell.source for cell in notebook.cells] == ["### Exercise 1.1", "explorer()"]
    assert student_copy(source, copy) == written
    assert contents(source) == before


def test_a_students_work_is_never_replaced(source, tmp_path):
    copy = tmp_path / "copy"
    (copy / "notebooks").mkdir(parents=True)
    (copy / "notebooks" / "01-next.ipynb").write_text("my answers")
    for target in (copy, source):
        before = contents(target)
        with pytest.raises(FileExistsError, match="01-next.ipynb"):
            student_copy(source, target)
        assert contents(target) == before


@pytest.mark.parametrize("export", [export_html, student_copy])
def test_bad_folders_and_notebooks_are_named(export, source, tmp_path):
    with pytest.raises(FileNotFoundError, match="not a workbook"):
        export(tmp_path, tmp_path / "out")
    with pytest.raises(FileExistsError, match="private.txt"):
        export(source, tmp_path / "private.txt")
    for text in ("{broken", "[]"):
        (source / "notebooks" / "00-start.ipynb").write_text(text)
        with pytest.raises(ValueError, match="00-start.ipynb is not a notebook"):
            export(source, tmp_path / "out")
    assert not (tmp_path / "out").exists()
