"""Every relative link in the project's Markdown leads to a file, and to a heading in it."""

import collections
import re
import subprocess
from urllib.parse import unquote

from harness import ROOT
from pages import prose


def markdown_files():
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.md"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    return [ROOT / name for name in names if (ROOT / name).exists()]


def anchors(page):
    """As GitHub makes them from headings."""
    seen = collections.Counter()
    for heading in re.findall(r"^#+ +(.*)", prose(page), re.MULTILINE):
        words = re.sub(r"\]\(.*?\)", "", heading).strip().lower()
        anchor = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links(page):
    """Yields the file and the anchor of each relative link."""
    text = re.sub(r"(`+).+?\1", "code", prose(page))
    for target in re.findall(r"\]\(([^)\s]+)", text):
        if not re.match(r"\w+:", target):
            path, _, anchor = unquote(target).partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def resolves(file, anchor):
    if not (file.exists() and file.is_relative_to(ROOT)):
        return False
    return not anchor or (file.suffix == ".md" and anchor in anchors(file))


def test_every_link_resolves():
    found = [(page, *link) for page in markdown_files() for link in links(page)]
    assert len(found) > 100
    broken = [
        f"{page.relative_to(ROOT)}: {file}#{anchor}"
        for page, file, anchor in found
        if not resolves(file, anchor)
    ]
    assert not broken, "\n".join(broken)


def test_the_readme_leads_to_every_page():
    listed = {file for file, _ in links(ROOT / "README.md")}
    assert not set(ROOT.glob("docs/**/*.md")) - listed
