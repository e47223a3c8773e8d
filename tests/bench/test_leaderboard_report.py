import csv
import html
import json
import re
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from cli.leaderboards import NAMES, leaderboard
from wec_bench.leaderboard.display import charts, page, report
from wec_cli.output.leaderboard import show

AWKWARD = ["<b>x", "=1+1", "a|b", r"$\x$", "[red]x", r"a\|*b*"]
ERROR = "-1 <script>alert(1)</script>\n# [red]x | $x$ \x1b[2J"
SHOWN_ERROR = r"-1 <script>alert(1)</script> # [red]x | $x$ \x1b[2J"
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


@pytest.fixture(scope="module")
def document():
    return leaderboard(names=AWKWARD, failures={"@broken": ERROR})


@pytest.fixture(scope="module")
def folder(document, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    report.write(document, folder)
    return folder


def test_the_same_results_give_the_same_files(document, folder, tmp_path):
    report.write(json.loads(json.dumps(document, sort_keys=True)), tmp_path)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert sorted(files) == [f"leaderboard.{suffix}" for suffix in ("csv", "html", "md", "png")]
    assert files == {path.name: path.read_bytes() for path in folder.iterdir()}


def test_csv_keeps_every_digit_and_runs_no_formula(document, folder):
    lines = (folder / "leaderboard.csv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(lines))
    assert len(lines) == 1 + len(document["rows"])
    assert [row["policy"] for row in rows[:3]] == ["<b>x", "'=1+1", "a|b"]
    assert [rows[-1][key] for key in ("policy", "error", "score")] == ["'@broken", f"'{SHOWN_ERROR}", ""]
    for row, stored in zip(rows[:-1], document["rows"], strict=False):
        numbers = [float(row[key]) for key in ("score", "ci95_low", "gain", "stall")]
        assert numbers == [stored["score"], stored["ci95"][0], stored["gain"], stored["stall"]]
        assert json.loads(row["settings"]) == stored["settings"]
    assert "episodes" not in rows[0]


def test_markdown_renders_names_and_errors_as_text(folder):
    rendered = MarkdownIt().enable("table").render((folder / "leaderboard.md").read_text(encoding="utf-8"))
    assert set(AWKWARD) <= set(map(html.unescape, re.findall("<td>([^<]*)</td>", rendered)))
    assert f"<p>Failed: @broken: {html.escape(SHOWN_ERROR)}</p>" in rendered


def test_the_terminal_shows_tracks_references_failures_and_then_the_aggregate(document, capsys):
    show(document)
    out = capsys.readouterr().out
    order = ["causal track", *AWKWARD[1:], "preview track", "instant", "upper bound", "oracle  "]
    places = [out.index(text) for text in (*order, SHOWN_ERROR, "best baseline")]
    assert places == sorted(places)
    assert max(map(len, out.splitlines())) <= 100
    row = document["rows"][1]
    assert re.search(rf"2 +=1\+1 +{row['score'] / 1000:.1f} .* -10\.0 +-11\.0 to -9\.0 +72\.0 ", out)


def test_a_run_in_which_everything_failed_is_reported(tmp_path, capsys):
    document = leaderboard(failures={"broken": "no such file"})
    document["scenarios"][0] |= {"baseline": None, "plan": None, "upper_bound": None}
    document |= {"rows": document["rows"][-1:], "aggregate": []}
    report.write(document, tmp_path)
    show(document)
    assert "no such file" in capsys.readouterr().out
    assert "no such file" in (tmp_path / "leaderboard.html").read_text(encoding="utf-8")


def test_a_hugely_negative_score_does_not_set_the_scale(document):
    found = charts.marks(document, document["scenarios"][0])
    left, right = charts.score_span(found)
    assert [mark.name for mark in found if not left < mark.low <= mark.high < right] == ["random"]


def test_a_whole_suites_page_is_small_and_asks_for_nothing():
    text = page.render(leaderboard(7, 5, NAMES))
    assert len(text.encode()) < 600_000
    assert text.count("<svg") == 2 * 7 * 5
    assert not re.search(r'https?:|src=|url\(|@import|href="(?!#|data:)', text)


PROBE = """<script>
const table = document.querySelectorAll("table")[1], [, name, score] = table.querySelectorAll("button");
const click = (button) => {
  button.click();
  const names = [...table.tBodies[0].rows].slice(1).map((row) => row.cells[1].textContent);
  return [button.parentElement.getAttribute("aria-sort"), names];
};
const texts = (selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent);
score.focus();
document.body.textContent = JSON.stringify({
  focused: document.activeElement === score, clicks: [score, score, name].map(click),
  sorted: texts("[aria-sort]"), bold: texts("b"), failures: texts(".failure"), labels: texts("svg text"),
});
console.log("probed");
</script></body>"""


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium")
def test_the_page_sorts_and_escapes_in_chromium(folder, tmp_path):
    probed = tmp_path / "probed.html"
    text = (folder / "leaderboard.html").read_text(encoding="utf-8")
    probed.write_text(text.replace("</body>", PROBE), encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--enable-logging=stderr", f"--user-data-dir={tmp_path}/profile"]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [CHROMIUM, *flags, *offline, "--dump-dom", probed.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert re.findall(r'CONSOLE.*?\] "(.*)", source', done.stderr) == ["probed"]
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]))
    down, up, by_name = seen["clicks"]
    # The scores fall from above 100 to below it, so their order as text would differ.
    assert down == ["descending", [*AWKWARD, "random", "@broken"]]
    assert up == ["ascending", ["random", *AWKWARD[::-1], "@broken"]]
    assert (by_name[0], by_name[1][-1]) == ("ascending", "random")
    assert (seen["focused"], seen["sorted"], seen["bold"]) == (True, ["policy"], [])
    assert seen["failures"] == [f"Failed: @broken: {SHOWN_ERROR}"]
    assert [seen["labels"].count(name) for name in AWKWARD] == [2] * len(AWKWARD)


def test_each_rows_control_is_shown_only_where_they_differ(capsys):
    document = leaderboard()
    for controls in (["pi"] * 5, ["latching", "force", "pi", "pi", "pi"]):
        for row, control in zip(document["rows"], controls, strict=True):
            row["options"] = {"control": control}
        show(document)
        assert ("control" in capsys.readouterr().out) == ("force" in controls)
    assert "continuous (force)" in [mark.name for mark in charts.marks(document, document["scenarios"][0])]
