"""The tutorial does what it shows, and the docs' links lead somewhere.

`REWRITE_DOCS=1 pytest ppc_platform_tests/test_docs.py` replaces the tutorial's output and picture with today's.
"""

import io
import os
import re
import shlex
import subprocess
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner
from matplotlib import pyplot
from PIL import Image

from ppc_platform.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIAL = ROOT / "docs/start/tutorial.md"
# A block of code, and the block of text right after it, which shows what it prints.
STEP = re.compile(r"```(?P<language>sh|python)\n(?P<code>.*?)```\n(?:\n```text\n(?P<shown>.*?)```\n)?", re.DOTALL)
# Dates and times are words, which must be equal. Only quantities may differ a little.
TOKEN = re.compile(r"(?P<word>\d{4}-\d\d-\d\d|\d\d:\d\d)|(?P<number>-?\d+(?:,\d{3}(?![\d.-]))*(?:\.\d+)?)|\S")


@pytest.fixture(autouse=True)
def _no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    if program != "ppc":
        return subprocess.run([program, *arguments], check=True, capture_output=True, text=True).stdout
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def run_step(step, namespace):
    if step["language"] == "python":
        with redirect_stdout(io.StringIO()) as stream:
            exec(step["code"], namespace)
        printed = stream.getvalue()
    else:
        printed = "".join(run_command(line) for line in step["code"].splitlines())
    return "".join(f"{line.rstrip()}\n" for line in printed.replace(str(Path.cwd()), ".").splitlines())


def tokens(text):
    return [float(found[0].replace(",", "")) if found["number"] else found[0] for found in TOKEN.finditer(text)]


def is_alike(printed, shown):
    return tokens(printed) == [t if isinstance(t, str) else pytest.approx(t, rel=0.02) for t in tokens(shown)]


def test_output_may_differ_only_by_a_little_in_its_quantities():
    shown = "2025-06-30 12:00  peak 4,779 kW"
    assert is_alike("2025-06-30 12:00 peak 4,800 kW", shown)
    for old, new in [("4,779", "4,979"), ("2025", "2026"), ("kW", "MW")]:
        assert not is_alike(shown.replace(old, new), shown)


def test_the_tutorial_prints_what_it_shows():
    namespace, rewriting = {}, bool(os.environ.get("REWRITE_DOCS"))

    def follow(step):
        if "pip install" in step["code"]:
            return step[0]
        printed, shown = run_step(step, namespace), step["shown"] or ""
        assert rewriting or is_alike(printed, shown), f"{step['code']}\nprints\n{printed}\nand not\n{shown}"
        return f"```{step['language']}\n{step['code']}```\n" + (f"\n```text\n{printed}```\n" if printed else "")

    page, steps = STEP.subn(follow, TUTORIAL.read_text("utf-8"))
    assert steps > 5
    assert Path("ppc_home/report.html").is_file()
    assert Path("tomorrow.png").is_file()
    if rewriting:
        TUTORIAL.write_text(page, "utf-8")
        with Image.open("tomorrow.png") as picture:
            picture.convert("RGB").quantize(256).save(ROOT / "docs/images/tomorrow.png", optimize=True)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/reference/python.md", "docs/how-to/service.md", "docs/explanation/pretrained.md"]
)
def test_the_python_examples_run(page):
    steps = [step for step in STEP.finditer((ROOT / page).read_text("utf-8")) if step["language"] == "python"]
    assert steps
    namespace = {}
    for step in steps:
        run_step(step, namespace)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
    assert not re.search(rf"/tmp/|{re.escape(str(ROOT))}/", page.read_text("utf-8"))


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
