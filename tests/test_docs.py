"""The docs' commands and Python run, in the order in which a reader meets them."""

import re
import shlex

import pytest

import dsvrp
from support import ROOT
from support.commands import succeed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def having(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dsvrp.registry.BACKENDS.registered", {})
    return tmp_path


@having("python")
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
        ("guides/benchmarks.md", "hindsight"),
        ("guides/outputs.md", "plan.xlsx"),
    ],
)
def test_the_commands_run(name, words, monkeypatch):
    assert words in run_commands(ROOT / "docs" / name, monkeypatch)


def test_the_tutorial_ends_with_more_orders_served(monkeypatch):
    output = run_commands(ROOT / "docs" / "tutorials/spreadsheet.md", monkeypatch)
    assert re.search(r"pool served [\d.]+% more orders than greedy", output)


def test_the_vroom_request_is_answered(folder, monkeypatch):
    page = ROOT / "docs" / "guides/vroom.md"
    (folder / "request.json").write_text(*blocks(page, "json"))
    assert "valid: cost 750, 1 vehicles, 2 of 2" in run_commands(page, monkeypatch)


def test_the_json_examples_fit_together(folder):
    for number, text in enumerate(blocks(ROOT / "docs" / "reference/formats.md", "json")):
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


def test_every_public_name_is_documented():
    listed = (ROOT / "docs" / "guides/python.md").read_text().partition("## All names")[2]
    assert set(re.findall(r"`(\w+)`", listed)) - {"dsvrp"} == set(dsvrp.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
        anchors = [re.sub(r"[^\w -]", "", own.lower()).replace(" ", "-") for own in headings]
        assert anchor in anchors, (file, anchor)
