"""The ledger: which figures of the sources the book redraws, and what became of their numbers."""

import re
from collections import Counter
from typing import Any

Entry = dict[str, Any]

WORKS = {
    "voronenko": "Voronenko and Lindner (2017)",
    "egerland": "Egerland (2021)",
    "gallice": "Gallice (2018)",
    "kullmann": "Kullmann (about 2020)",
    "plesser": "Plesser (1999)",
}

_INTRODUCTION = """\
# The ledger

Each chapter recomputes the figures of its source and checks the numbers that the source quotes.
This page is gathered from those checks, as is <a href="../ledger.json">ledger.json</a>.

Reproduced
: Our value is within a tolerance that follows from the quoted digits or the standard error.

Corrected
: The source differs, and two independent methods agree on our value. We worked from scanned
  copies, so a slip may be the scan's.

Unresolved
: The evidence does not decide; the entry says what is missing.

Not applicable
: The book was built with other parameters than the source's.
"""

_CORRECTIONS = """\
# Corrections to the sources

These are the entries of the [ledger](ledger.md) where a source differs and two independent
methods agree on our value. Each restates in bold what the source says, then gives our number
and the evidence, which this build has recomputed.

Three of the sources are student theses or drafts, and we worked from scanned copies, so a slip may
be the scan's. Few of these change a conclusion; the chapter says so where one does.
"""


def claims_table(claims: list[Entry]) -> str:
    """A Markdown table of claims. One with a `page` links to it."""
    rows = ["| Source | Says | We find | Verdict |", "|---|---|---|---|"]
    for claim in claims:
        verdict = _link(claim["verdict"], claim) if "page" in claim else claim["verdict"]
        cells = (claim["where"], claim["quoted"], _found(claim) + claim["note"], verdict)
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(rows)


def ledger_page(ledger: dict[str, Any]) -> str:
    """The Markdown of the ledger's page."""
    verdicts = Counter(claim["verdict"] for claim in ledger["claims"])
    tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()) or "none"
    parts = [_INTRODUCTION, f"This build ran at the size `{ledger['size']}`. Its claims: {tally}."]
    for work, title in WORKS.items():
        figures = [figure for figure in ledger["figures"] if figure["work"] == work]
        claims = [claim for claim in ledger["claims"] if claim["work"] == work]
        if figures or claims:
            parts.append(f"## {title}")
        if figures:
            parts += [_figures_table(figures)]
        if claims:
            parts.append(claims_table(claims))
    return "\n\n".join(parts) + "\n"


def corrections_page(ledger: dict[str, Any]) -> str:
    """The Markdown of the page that lists where the sources differ from what we find."""
    parts = [_CORRECTIONS]
    for work, title in WORKS.items():
        mine = [c for c in ledger["claims"] if c["work"] == work and c["verdict"] == "corrected"]
        if mine:
            parts.append(f"## {title}")
        parts += [
            f"{claim['where']} says: {claim['quoted']}\n"
            f": We find {_found(claim)}{claim['note']} {_link('See the chapter', claim)}."
            for claim in sorted(mine, key=lambda claim: _place_in_source(claim["where"]))
        ]
    return "\n\n".join(parts) + "\n"


def typeset(number: str) -> str:
    """A formatted number with a true minus sign, and ×10⁻⁸ for e-08."""
    return re.sub(r"e\+?(-?)0*(\d+)", _power_of_ten, number).replace("-", "−")


def _power_of_ten(match: re.Match[str]) -> str:
    return "×10" + (match[1] + match[2]).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _found(claim: Entry) -> str:
    value = claim["computed"]
    return "" if value is None else f"**{typeset(f'{value:.4g}')}**. "


def _figures_table(figures: list[Entry]) -> str:
    links: dict[str, list[str]] = {}
    for figure in sorted(figures, key=lambda entry: _in_reading_order(entry["original"])):
        links.setdefault(figure["original"], []).append(f"{{numref}}`{_anchor(figure)}`")
    rows = [f"| {original} | {', '.join(ours)} |" for original, ours in links.items()]
    return "\n".join(["| In the source | In this book |", "|---|---|", *rows])


def _in_reading_order(label: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(3), label)


def _place_in_source(where: str) -> tuple[bool, str]:
    """Equations first, by their number, and then the rest."""
    number = re.search(r"[A-Z]?\.?\d.*", where)
    is_equation = "eq" in where.lower()
    return not is_equation, _in_reading_order(number[0] if number and is_equation else where)


def _anchor(entry: Entry) -> str:
    return entry["page"].partition("#")[2]


def _link(text: str, entry: Entry) -> str:
    return f"{{ref}}`{text} <{_anchor(entry)}>`"
