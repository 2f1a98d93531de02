import re

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "book").rglob("*.md"))]
EXAMPLES = {page.name: re.findall(r"```python\n(.*?)```", page.read_text(), re.S) for page in PAGES}


@pytest.mark.parametrize("name", [name for name, blocks in EXAMPLES.items() if blocks])
def test_examples_run(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(EXAMPLES[name]), {"__name__": "__main__"})
    printed = capsys.readouterr().out
    assert printed
    assert "nan" not in printed
