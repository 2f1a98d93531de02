"""Say what a job computes, in a form that is the same in every process and on every machine."""

import ast
import contextlib
import dataclasses
import functools
import hashlib
import inspect
import json
import numbers
import re
import sys
import sysconfig
import textwrap
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from noisyneuron._caches import cache_folder

_LIBRARY = Path(__file__).resolve().parents[1]
_LISTED_VALUES = 64
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})

#: The packages whose code a simulation depends on. Other work may also call the theory.
SIMULATION_CODE = ("models", "numerics", "simulation", "measure", "experiments")
ALL_CODE = (*SIMULATION_CODE, "theory")


def digest(description: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:20]


@functools.cache
def code_digest(packages: tuple[str, ...]) -> str:
    """A hash of these packages of the library, blind to comments, docstrings and layout."""
    paths = [path for package in packages for path in sorted((_LIBRARY / package).rglob("*.py"))]
    sources = [path.read_text(encoding="utf-8") for path in paths]
    # Parsing takes longer than many a job, so the answer for this very text is kept.
    folder = cache_folder("code-digests")
    memo = folder and folder / digest([sys.version, Path(__file__).read_text("utf-8"), sources])
    with contextlib.suppress(OSError, ValueError):
        if memo and re.fullmatch("[0-9a-f]{20}", known := memo.read_text()):
            return known
    found = digest([source_digest(source) for source in sources])
    with contextlib.suppress(OSError):
        if memo:
            memo.write_text(found)
    return found


@functools.cache
def source_digest(source: str) -> str:
    """A hash of what Python source does."""
    words: list[str] = []
    _spell(ast.parse(source), words)
    return digest(words)


def _spell(node: Any, words: list[str]) -> None:
    """Append a syntax tree as words. Empty fields are left out, as Python versions differ there."""
    if isinstance(node, ast.AST):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if not is_docstring and not (isinstance(node, ast.Constant) and node.value == ""):
            words.append(f"({type(node).__name__}")
            for name in node._fields:
                words.append(name)
                before = len(words)
                _spell(getattr(node, name, None), words)
                if len(words) == before:
                    words.pop()
            words.append(")")
    elif isinstance(node, list):
        for child in node:
            _spell(child, words)
    elif node is not None:
        words.append(repr(node))


def describe(thing: Any, around: tuple[int, ...] = ()) -> Any:
    """A description for JSON. A function is described by its code and by all that it refers to.

    Numbers keep twelve digits. A parameter that was itself computed may differ in its last bits
    between a cluster and a laptop, and should still find its result.
    """
    if id(thing) in around:
        return {"cycle": around.index(id(thing))}
    inner = functools.partial(describe, around=(*around, id(thing)))
    match thing:
        case np.generic():
            return inner(thing.item())
        case None | bool() | str() | int():
            return thing
        case float():
            return float(f"{thing:.12g}") if np.isfinite(thing) else {"float": str(thing)}
        case numbers.Complex():
            return {"complex": [inner(float(thing.real)), inner(float(thing.imag))]}
        case np.ndarray() if type(thing) is np.ndarray:
            return _array(thing, inner)
        case list() | tuple():
            return [inner(item) for item in thing]
        case set() | frozenset():
            return {"set": sorted(digest(inner(item)) for item in thing)}
        case dict():
            return {"dict": [[inner(key), inner(value)] for key, value in thing.items()]}
        case types.ModuleType():
            return {"module": _module(thing.__name__)}
        case functools.partial():
            return {"partial": inner([thing.func, thing.args, thing.keywords])}
        case types.MethodType():
            return {"method": inner([thing.__func__, thing.__self__])}
        case staticmethod() | classmethod():
            return inner(thing.__func__)
        case property():
            return inner(thing.fget)
        case functools.cached_property():
            return inner(thing.func)
        case types.FunctionType() | type():
            return _definition(thing, inner)
    if dataclasses.is_dataclass(thing):
        fields = {
            field.name: inner(getattr(thing, field.name))
            for field in dataclasses.fields(thing)
            if not field.metadata.get("derived")  # It follows from the others.
        }
        return {"type": inner(type(thing)), **fields}
    if callable(thing) and hasattr(thing, "__wrapped__"):  # compiled or cached functions
        return inner(thing.__wrapped__)
    if not _is_users(type(thing).__module__):
        return {"pickled": hashlib.sha256(cloudpickle.dumps(thing)).hexdigest()}
    return {"type": inner(type(thing)), "state": inner(thing.__getstate__())}


def _array(array: np.ndarray, inner: Any) -> Any:
    if array.size <= _LISTED_VALUES or array.dtype.kind == "O":
        return {"array": inner(array.tolist()), "dtype": array.dtype.name}
    content = np.ascontiguousarray(array)
    if array.dtype.kind in "fc":
        mantissa, exponent = np.frexp(content.view(content.real.dtype).astype(float))
        content = np.ldexp(np.rint(mantissa * 2**36), exponent - 36)
    summary = hashlib.sha256(content.tobytes()).hexdigest()
    return {"shape": array.shape, "dtype": array.dtype.name, "sha256": summary}


def _is_users(module_name: str) -> bool:
    """Whether a module is a notebook, a script or a file of the user's, and so may be edited."""
    if module_name.startswith("noisyneuron.compendium"):
        return True  # The chapters' helpers are in no `code_digest`.
    if module_name.partition(".")[0] in ("noisyneuron", *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(module_name), "__file__", None)
    return module_name == "__main__" or not str(file).startswith(_INSTALLED)


def _module(name: str) -> str:
    file = getattr(sys.modules.get(name), "__file__", None)
    if _is_users(name) and str(file).endswith(".py") and Path(str(file)).exists():
        return f"{name} {source_digest(Path(str(file)).read_text(encoding='utf-8'))}"
    return name


def _definition(thing: Any, inner: Any) -> Any:
    name = f"{thing.__module__}.{thing.__qualname__}"
    if isinstance(thing, type):
        if not _is_users(thing.__module__):
            return name
        members = {
            key: value
            for key, value in vars(thing).items()
            if key in ("__call__", "__init__", "__post_init__")
            or not key.startswith(("__", "_abc"))
        }
        return {"class": thing.__qualname__, "members": inner([members, thing.__bases__])}

    cells = [cell.cell_contents for cell in thing.__closure__ or ()]
    if not _is_users(str(thing.__module__)):
        return {"function": name, "closure": inner(cells)} if "<locals>" in name else name
    names = sorted(set(_names(thing.__code__)))
    used = {key: thing.__globals__[key] for key in names if key in thing.__globals__}
    # What is reached through a module of the user's may live in yet another file.
    for module in [*used.values(), *cells]:
        if isinstance(module, types.ModuleType) and _is_users(module.__name__):
            used |= {f"{module.__name__}.{k}": vars(module)[k] for k in names if k in vars(module)}
    return {
        "function": thing.__name__,
        "code": _code(thing),
        "uses": {key: inner(value) for key, value in used.items()},
        "bound": inner([cells, thing.__defaults__, thing.__kwdefaults__]),
    }


def _names(code: types.CodeType) -> Iterable[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _code(function: types.FunctionType) -> str:
    """A hash of the source, which outlasts a change of Python; failing that, of the bytecode."""
    if function.__name__ != "<lambda>":
        try:
            source = textwrap.dedent(inspect.getsource(function.__code__))
            # The file may have been edited since the function was defined.
            if _literals(compile(source, "", "exec")) >= _literals(function.__code__):
                return source_digest(source)
        except (OSError, SyntaxError):
            pass
    return digest(_bytecode(function.__code__))


def _literals(code: types.CodeType) -> set[Any]:
    found = {c for c in code.co_consts if isinstance(c, numbers.Number)}
    return found.union(*(_literals(c) for c in code.co_consts if isinstance(c, types.CodeType)))


def _bytecode(code: types.CodeType) -> list[Any]:
    constants = [_bytecode(c) if isinstance(c, types.CodeType) else repr(c) for c in code.co_consts]
    return [code.co_code.hex(), code.co_names, code.co_varnames, constants]
