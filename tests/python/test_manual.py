"""The guide's Python and its notebook run as they are written."""

import re

import nbclient
import nbformat

import qtarget


def test_the_examples_of_the_guide_run(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (root / "docs/guide/python.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(example, names)
    assert (tmp_path / "results/lake.png").exists()
    assert (tmp_path / "results/lake/report.html").exists()


def test_the_notebook_tunes_draws_and_saves(root, tmp_path):
    notebook = nbformat.read(root / "docs/guide/gymnasium.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    assert (tmp_path / "lake.pdf").exists()
    assert len(qtarget.Result.load(tmp_path / "results/lake").summary["tuning"]["agents"]) == 3
