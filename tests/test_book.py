"""The real book, built at its smallest size in a copy of the sources."""

import json
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from support import ROOT

COVERED_WORKS = ["voronenko", "egerland", "gallice", "kullmann", "plesser"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    for folder in ("book", "notebooks"):
        shutil.copytree(ROOT / folder, root / folder)
    for file in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / file, root)
    command = [sys.executable, "-m", "noisyneuron.compendium", "book", "--size", "smoke"]
    subprocess.run(command, cwd=root, check=True)
    return root / "_build" / "html"


@pytest.fixture(scope="module")
def pages(site):
    paths = [*site.glob("book/**/*.html"), *site.glob("generated/*.html")]
    return {path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser") for path in paths}


def test_the_ledger_covers_the_sources_and_its_anchors_exist(site, pages):
    ledger = json.loads((site / "ledger.json").read_text())
    wanted = json.loads((ROOT / "tests/data/figures.json").read_text())
    for work in COVERED_WORKS:
        ours = {figure["original"] for figure in ledger["figures"] if figure["work"] == work}
        assert ours >= set(wanted[work])
    for entry in ledger["figures"] + ledger["claims"]:
        file, anchor = entry["page"].split("#")
        assert pages[site / file].find(id=anchor), entry


def test_figures_have_captions_and_alt_text(pages):
    images = [image for page in pages.values() for image in page.select(".cell_output img")]
    assert images
    for image in images:
        assert len(image["alt"]) > 40
        assert len(image.find_parent("figure").figcaption.text) > 40


def test_no_number_is_missing_from_the_prose(pages):
    for path, page in pages.items():
        if path.parent.name == "generated":
            prose = " ".join(paragraph.text for paragraph in page.article.find_all("p"))
            assert not re.search(r"\{value\}|\bnan\b", prose), path.name


def test_pages_load_nothing_from_outside_and_links_resolve(pages):
    for path, page in pages.items():
        for tag in page.select("script[src], link[href], img[src], article a[href]"):
            address = urlsplit(tag.get("src") or tag["href"])
            if address.scheme:
                assert tag.name == "a", address
            elif address.path:
                assert (path.parent / unquote(address.path)).exists(), (path.name, address.path)


@pytest.mark.parametrize(
    "source", sorted(ROOT.glob("notebooks/*/*.py")), ids=lambda path: path.stem
)
def test_a_chapter_refers_only_to_its_own_equations_and_figures(source):
    """A chapter that is run by itself has no others to resolve a label in."""
    text = source.read_text(encoding="utf-8")
    assert set(re.findall(r"\{eq\}`(.+?)`", text)) <= set(re.findall(r"\$\$ \((.+?)\)", text))
    for figure in re.findall(r"\{numref\}`fig-(.+?)`", text):
        assert f'"{figure}"' in text


def test_labels_are_unique_in_the_book():
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("notebooks/*/*.py"))
    labels = re.findall(r'page\.figure\(\s*\w+,\s*"(.+?)"|\$\$ \((.+?)\)', text)
    assert [label for label in set(labels) if labels.count(label) > 1] == []
