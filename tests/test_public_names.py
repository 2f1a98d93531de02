"""Public names, their arguments and the chapters' parameters are a promise.

After adding any, renew the list: PYTHONPATH=tests .venv/bin/python tests/test_public_names.py
"""

import dataclasses
import inspect
import json

import noisyneuron as nn
from noisyneuron.compendium.chapters import chapter_paths, read_chapter
from noisyneuron.compendium.project import Project
from support import ROOT

PINNED = ROOT / "tests/data/public.json"


def arguments(function):
    """Such as "0:model", "1:signal=" and "seed": the place if it counts, and = for a default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (ValueError, TypeError):
        return []
    return [
        f"{k}:" * (p.kind != p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for k, p in enumerate(found)
    ]


def public():
    names = {}
    for module in (nn, nn.theory, nn.measure, nn.experiments, nn.compute):
        for name in module.__all__:
            if callable(item := getattr(module, name)):
                names[full := f"{module.__name__}.{name}"] = arguments(item)
            if inspect.isclass(item):
                for member, value in inspect.getmembers(item):
                    if not member.startswith("_") and not hasattr(Exception, member):
                        names[f"{full}.{member}"] = (
                            arguments(value) if inspect.isroutine(value) else []
                        )
                if dataclasses.is_dataclass(item):
                    names |= {f"{full}.{field.name}": [] for field in dataclasses.fields(item)}
    for name, path in chapter_paths(Project(ROOT)).items():
        names[name] = [f"{parameter}=" for parameter in read_chapter(path).parameters]
    return names


def test_nothing_promised_has_gone_and_nothing_new_is_required():
    now = public()
    for name, promised in json.loads(PINNED.read_text()).items():
        assert name in now
        assert set(promised) <= set(now[name]), name
        assert all(new.endswith("=") for new in set(now[name]) - set(promised)), name


def test_everything_public_is_pinned():
    assert public() == json.loads(PINNED.read_text())


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(found)}" for name, found in public().items()]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
