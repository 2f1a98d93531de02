"""A chapter's parameters: read them from its cell, and convert what a reader gives."""

import ast
import difflib
import io
import math
import numbers
import tokenize
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import yaml

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """One line of a `parameters` cell. The default's type is the parameter's type."""

    name: str
    default: Any
    meaning: str

    def convert(self, value: Any) -> Any:
        """`value`, which may be text from a command line, in the type of the default."""
        listed = isinstance(self.default, list)
        kind = type(self.default[0] if listed else self.default)
        try:
            if listed:
                return [_scalar(item, kind) for item in _items(value)]
            return _scalar(value, kind)
        except (ValueError, KeyError, OverflowError, yaml.YAMLError):
            wanted = f"a list whose items are each {_KINDS[kind]}" if listed else _KINDS[kind]
            raise ValueError(
                f"{self.name} must be {wanted}, such as {self.default!r}; got {value!r}"
            ) from None


def read_parameters(cell: str) -> dict[str, Parameter]:
    """The assignments of a `parameters` cell, each explained by the comment on its last line."""
    comments = {
        token.start[0]: token.string.lstrip("# ")
        for token in tokenize.generate_tokens(io.StringIO(cell).readline)
        if token.type == tokenize.COMMENT
    }
    parameters = {}
    for statement in ast.parse(cell).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value) if (
                statement.end_lineno in comments
            ):
                meaning = comments[statement.end_lineno]
                parameters[name] = Parameter(name, ast.literal_eval(value), meaning)
            case _:
                raise ValueError(
                    f"each parameter must read 'name = value  # meaning', "
                    f"but one reads {ast.unparse(statement)!r}"
                )
    return parameters


def unknown(what: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a misspelt name, with the nearest real one."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=2, cutoff=0.5)
    if close:
        advice = "did you mean " + " or ".join(repr(by_lower_case[match]) for match in close) + "?"
    else:
        advice = "choose from " + ", ".join(by_lower_case.values())
    return ValueError(f"there is no {what} {name!r}; {advice}")


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        text = value.strip()
        inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
        value = yaml.load(f"[{inner}]", yaml.BaseLoader)
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, dict) else [value]
    if not items:
        raise ValueError
    return items


def _scalar(value: Any, kind: type) -> Any:
    if not isinstance(value, str | numbers.Real):
        raise ValueError
    if kind is str:
        return str(value)
    if kind is bool:
        return _TRUTH[str(value).strip().lower()]
    if isinstance(value, bool) or not math.isfinite(float(value)):
        raise ValueError
    if kind is float:
        return float(value)
    if not float(value).is_integer():
        raise ValueError
    # Through float only when needed, because a large seed would lose digits there.
    return int(str(value)) if str(value).strip().isdigit() else int(float(value))
