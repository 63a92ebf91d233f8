"""The docs' commands and Python run, their links resolve, and what is generated is current."""

import json
import re
import shlex
from importlib.util import find_spec

import pytest

import dsvrp
from scripts.docs import PAGES, render
from support import ROOT
from support.commands import succeed
from support.local_server import LocalServer

DOCS = ROOT / "docs"
FOLDERS = ("app", "docs", "dynamic", "heuristics", "instances", "model", "scripts", "tests")


def text_of(path):
    return path.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


every_page = each_of(PAGES)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dsvrp.registry.BACKENDS.registered", {})
    return tmp_path


@each_of([page for page in PAGES if blocks(page, "python")])
def test_the_python_runs(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert any(isinstance(value, dsvrp.Result | dsvrp.Plan) for value in names.values())


def run_commands(page, monkeypatch):
    output = ""
    for command, *arguments in map(shlex.split, "".join(blocks(page, "sh")).splitlines()):
        if command == "cd":
            monkeypatch.chdir(*arguments)
        else:
            output += succeed(*arguments)
    return output


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("explanation/milp.md", "proven optimal"),
        ("guides/proofs.md", "proven optimal"),
        ("explanation/optimal.md", "2 of 2"),
        ("guides/benchmarks.md", "hindsight"),
        ("guides/keeping.md", "0 of the start's"),
        ("guides/outputs.md", "plan.xlsx"),
    ],
)
def test_the_commands_run(name, words, monkeypatch):
    assert words in run_commands(DOCS / name, monkeypatch)


def test_the_tutorial_ends_with_more_orders_served(monkeypatch):
    output = run_commands(DOCS / "tutorials/spreadsheet.md", monkeypatch)
    assert re.search(r"pool served [\d.]+% more orders than greedy", output)


def test_the_vroom_request_is_answered(folder, monkeypatch):
    page = DOCS / "guides/vroom.md"
    (folder / "request.json").write_text(*blocks(page, "json"))
    assert "valid: cost 750, 1 vehicles, 2 of 2" in run_commands(page, monkeypatch)


def test_the_json_examples_fit_together(folder):
    for number, text in enumerate(blocks(DOCS / "reference/formats.md", "json")):
        (folder / f"{number}.json").write_text(text)
    assert succeed("check", "0.json", "1.json").startswith("valid")
    assert "1 of 1 orders" in succeed(
        "simulate", "0.json", "--forecast", "2.json", "--scenarios", 1, "--iterations", 5
    )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "instances/examples").glob("*.toml")), ids=lambda p: p.name
)
def test_the_example_configs_load(path):
    assert dsvrp.Config.load(path) != dsvrp.Config()


def test_the_live_day_is_answered_as_shown():
    shown = "".join(blocks(DOCS / "tutorials/live-day.md", "console"))
    calls = re.findall(r"\$ curl localhost:8000(\S+)(?: -d '([^']*)')?\n(.*), \.\.\.}", shown)
    assert len(calls) == shown.count("$ ") > 0
    with LocalServer() as server:
        for path, body, answer in calls:
            found = server.ask(path, json.loads(body) if body else None)
            assert json.loads(answer + "}").items() <= found.items()


@every_page
def test_what_is_generated_is_current(page):
    assert render(text_of(page)) == text_of(page), "run `make docs`"


def test_every_measured_table_has_a_place():
    results = "".join(map(text_of, (DOCS / "results").glob("*.md")))
    for path in (DOCS / "results/data").iterdir():
        assert f"<!-- {path.stem} -->" in results or f"(data/{path.name})" in results


def test_the_reference_has_every_public_name():
    listed = re.findall(r"(?m)^### `(\w+)`", text_of(DOCS / "reference/api.md"))
    assert sorted(listed) == sorted(dsvrp.__all__)


def test_the_index_has_every_page():
    listed = {(DOCS / file).resolve() for file, _ in links(DOCS / "README.md")}
    assert set(DOCS.glob("*/*.md")) <= listed


def links(page):
    return re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page))


@every_page
def test_every_link_leads_somewhere(page):
    for file, anchor in links(page):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"(?m)^#+ (.*)", text_of(target)) if anchor else [""]
        anchors = [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]
        assert anchor in anchors, (file, anchor)


@every_page
def test_every_file_and_script_that_a_page_names_exists(page):
    paths = re.findall(rf"`((?:{'|'.join(FOLDERS)})/[\w./-]*)`", text_of(page))
    scripts = re.findall(r"python -m (scripts[a-z_.]*[a-z])\b(?!\.[A-Z])", text_of(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []
    assert [script for script in scripts if not find_spec(script)] == []


def test_every_page_that_the_code_names_exists():
    sources = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_a_newcomer_benchmarks_a_policy_from_one_page(folder, monkeypatch):
    page = DOCS / "tutorials/policy.md"
    (folder / "threshold.py").write_text(blocks(page, "python")[1])
    (folder / "bench.toml").write_text(blocks(page, "toml")[0])
    assert "threshold:Threshold" in run_commands(page, monkeypatch)
