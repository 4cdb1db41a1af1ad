# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples in the README and the docs run as written, and their links lead somewhere."""

import re
import shutil
import sys

import pytest
from support.commands import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        if page.name != "install.md"  # `./run check-install` does those
        for number, code in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python(code):
    assert "warning" not in run([sys.executable, "-c", code]).stderr.lower()


@pytest.mark.parametrize("code", examples("sh"))
def test_shell(code):
    shutil.copy(ROOT / "README.md", ".")
    lines = [line for line in code.splitlines() if not line.startswith("./run test")]
    script = "\n".join(lines).replace("./run", str(ROOT / "run"))
    assert run(["bash", "-eo", "pipefail", "-c", script]).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in PAGES[1:]} - {"index.md"}
