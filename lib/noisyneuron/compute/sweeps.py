"""Apply a function to many values, on any backend."""

import dataclasses
import json
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noisyneuron.compute.backends import parse_backend
from noisyneuron.compute.jobs import Arrays, Job
from noisyneuron.compute.runner import run

_MAX_CHUNKS = 2000
_LAYOUT_BYTES = 4096


def sweep(
    function: Callable[[Any], Any], values: Iterable[Any], backend: str = "local"
) -> list[Any]:
    """``[function(value) for value in values]``, in parallel, and resumable if there is a store.

    The function may come from a notebook cell. It is sent to the workers with the variables that
    it uses, and a stored result is reused only if its code and those variables are unchanged. So
    it must not depend on files or on chance: give it a seed. Calls of the library inside it run on
    that one worker.

    It may return a number, an array, one of the library's results, or a tuple, list or dict of
    them, with the same shapes for every value.

    Examples
    --------
    >>> nn.compute.sweep(lambda x: {"square": x * x}, [2, 3], backend="local:1")
    [{'square': 4}, {'square': 9}]
    """
    if not callable(function):
        raise TypeError(f"function must be callable, got {reprlib.repr(function)}")
    if not isinstance(values, Iterable):
        raise TypeError(f"values must be a list or another iterable, got {reprlib.repr(values)}")
    parse_backend(backend)
    listed = list(values)
    if not listed:
        return []
    per_chunk = -(-len(listed) // _MAX_CHUNKS)
    name = f"sweep of {getattr(function, '__name__', 'a function')}"
    chunks = -(-len(listed) // per_chunk)
    task = _Sweep(function, listed, per_chunk)
    arrays = run(Job(name, task, chunks, "concatenate", threads=False), backend)
    layout = json.loads(arrays["layout"][0].tobytes())
    return [_rebuild(layout, arrays, index) for index in range(len(listed))]


def _silenced() -> list[type[Warning]]:
    """Python's and the library's warnings that are ignored whatever they say."""
    return [
        category
        for action, message, category, module, _ in warnings.filters
        if (action, message, module) == ("ignore", None, None)
        and isinstance(category, type)
        and category.__module__.startswith(("builtins", "noisyneuron"))
    ]


@dataclass(frozen=True)
class _Sweep:
    function: Callable[[Any], Any]
    values: list[Any]
    per_chunk: int
    # Another process would not know what the caller has silenced. No result depends on it.
    silenced: list[type[Warning]] = field(default_factory=_silenced, metadata={"derived": True})

    def __call__(self, chunk: int) -> Arrays:
        with warnings.catch_warnings():
            for category in self.silenced:
                warnings.simplefilter("ignore", category, append=True)
            return self._results(chunk)

    def _results(self, chunk: int) -> Arrays:
        rows: list[Arrays] = []
        for value in self.values[chunk * self.per_chunk : (chunk + 1) * self.per_chunk]:
            rows.append({})
            layout = json.dumps(_flatten(self.function(value), "result", rows[-1])).encode()
        # How to put the arrays back together travels as a row of bytes, which netCDF can hold.
        padded = layout.ljust(-(-len(layout) // _LAYOUT_BYTES) * _LAYOUT_BYTES)
        arrays = {name: np.stack([row[name] for row in rows]) for name in rows[0]}
        return arrays | {"layout": np.frombuffer(padded, np.uint8)[None][: chunk == 0]}


def _flatten(result: Any, path: str, leaves: Arrays) -> Any:
    """Put the result's arrays into `leaves`, and return its layout."""
    if dataclasses.is_dataclass(result) and not isinstance(result, type):
        fields = {part.name: getattr(result, part.name) for part in dataclasses.fields(result)}
        kind = type(result)
        return ["dataclass", _flatten(fields, path, leaves), kind.__module__, kind.__qualname__]
    if isinstance(result, dict) and all(isinstance(key, str | int | float) for key in result):
        names = [k if str(k).isidentifier() else f"item{i}" for i, k in enumerate(result)]
        pairs = zip(names, result.items(), strict=True)
        return ["dict", [[k, _flatten(v, f"{path}.{name}", leaves)] for name, (k, v) in pairs]]
    if isinstance(result, tuple | list):
        items = [_flatten(item, f"{path}.{index}", leaves) for index, item in enumerate(result)]
        return ["tuple" if isinstance(result, tuple) else "list", items]
    array = np.asarray(result)
    if array.dtype.kind not in "biufc":
        raise TypeError(
            f"a swept function must return numbers or arrays, but {path} is {reprlib.repr(result)}"
        )
    leaves[path] = array.astype(np.int8) if array.dtype == bool else array
    return ["bool" if array.dtype == bool else "array", path]


def _rebuild(layout: Any, arrays: Arrays, index: int) -> Any:
    kind, content, *origin = layout
    if kind in ("array", "bool"):
        leaf = arrays[content][index].astype(bool) if kind == "bool" else arrays[content][index]
        return leaf if leaf.ndim else leaf.item()
    if kind == "dict":
        return {key: _rebuild(inner, arrays, index) for key, inner in content}
    if kind in ("tuple", "list"):
        items = [_rebuild(inner, arrays, index) for inner in content]
        return tuple(items) if kind == "tuple" else items
    fields = _rebuild(content, arrays, index)
    # Only a dataclass that is loaded already: a stored file must not be able to import anything.
    found = getattr(sys.modules.get(origin[0]), origin[1], None)
    return (
        found(**fields) if isinstance(found, type) and dataclasses.is_dataclass(found) else fields
    )
