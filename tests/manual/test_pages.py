"""The manual's tables, links and inline examples."""

import re
import runpy
import tomllib

import pytest
import typer
import yaml

import wec_gym
from manual.pages import PAGES, ROOT, prose_of, text_of
from wec_cli.main import app
from wec_gym.seas import Sea
from wec_gym.seas.specs import as_sea

every_page = pytest.mark.parametrize("page", PAGES)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose_of(path), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_generated_tables_are_up_to_date():
    assert runpy.run_path(str(ROOT / "scripts/maintenance/update_docs.py"))["main"](["--check"]) == 0


@every_page
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_pictures_are_light():
    pictures = [*ROOT.glob("docs/images/*"), *ROOT.glob("runs/validation/*.png")]
    pictures.append(ROOT / "runs/leaderboard/leaderboard.png")
    assert sum(picture.stat().st_size for picture in pictures) < 3.5e6


def test_the_manual_stays_short():
    """A new topic joins a page that is there, or takes the place of one."""
    assert len([page for page in PAGES if page.startswith("docs/")]) <= 36


def test_the_pages_that_the_source_names_exist():
    folders = ("wec_gym", "baselines", "agents", "scripts")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named
    assert named <= set(PAGES)


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"]({page})" not in text_of("README.md")] == []


@every_page
def test_what_the_prose_names_exists(page):
    prose = prose_of(page)
    flags = {
        f"wec-gym {name}": [flag for parameter in command.params for flag in parameter.opts]
        for name, command in typer.main.get_command(app).commands.items()
    }
    assert not re.search(r"^    (wec-gym|import) ", prose, re.MULTILINE), "only fenced examples are run"
    for command, rest in re.findall(r"`(wec-gym [a-z]+)([^`]*)`", prose):
        assert set(re.findall(r"--\w+", rest)) <= set(flags[command]), command + rest
    for path in re.findall(r"\b(?:scripts|tests)/[\w/.]*\w", prose):
        assert (ROOT / path).exists(), path


def test_the_table_of_sea_specs_parses():
    specs = re.findall(r"^\| `((?!file)[\w-]+:[^`]+)` \|", text_of("docs/seas.md"), re.MULTILINE)
    assert len(specs) > 5
    assert all(isinstance(as_sea(spec, {}), Sea) for spec in specs)


def test_the_version_is_the_same_everywhere():
    cited, built = (
        yaml.safe_load(text_of("CITATION.cff")),
        tomllib.loads(text_of("pyproject.toml"))["project"],
    )
    assert cited["version"] == built["version"] == wec_gym.__version__
    assert cited["license"] == built["license"]
