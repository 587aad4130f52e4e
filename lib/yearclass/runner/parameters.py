"""A notebook's parameters: read from its parameters cell, and checked before it runs.

A line of that cell is `name: type = default  # meaning [lowest to highest]`, or ends in
`{one, of, these}`. papermill only warns of a misspelt name and passes any type on.
"""

from __future__ import annotations

import ast
import io
import re
import tokenize
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yearclass.errors import MAX_YEARS, InputError, require_choice, require_range
from yearclass.tables.decoding import require_file

_RANGE = re.compile(r"\s*\[(\S+) to (\S+)\]$")
_CHOICES = re.compile(r"\s*\{(.+)\}$")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {"int": "a whole number", "float": "a number", "bool": "true or false", "str": "text"}
_LONGEST_TEXT = 1000


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    is_list: bool
    optional: bool
    default: Any
    meaning: str
    limits: tuple[float, float] | None
    choices: tuple[str, ...]

    @property
    def is_path(self) -> bool:
        return self.name.endswith(("_file", "_files", "_folder", "_folders"))

    @property
    def accepts(self) -> str:
        """What a value may be, in words."""
        one = " or ".join(self.choices) or ("a path" if self.is_path else _KINDS[self.kind])
        if self.limits:
            one += " from {:.10g} to {:.10g}".format(*self.limits)
        return f"a list, each {one}" if self.is_list else one

    def parse(self, text: str) -> Any:
        """The value that the user means by this text."""
        if self.optional and text.strip().lower() in ("none", "null") and text not in self.choices:
            return None
        if not self.is_list:
            return self._one(text)
        items = self._items(text)
        if len(items) > MAX_YEARS:
            raise InputError(f"{self.name} has more than the limit of {MAX_YEARS} values.")
        return [self._one(item) for item in items]

    def paths(self, value: Any) -> list[str]:
        """The files or folders that a value names."""
        if not self.is_path or value is None:
            return []
        return value if self.is_list else [value]

    def require_paths(self, value: Any) -> None:
        for path in self.paths(value):
            if not self.name.endswith(("_folder", "_folders")):
                require_file(path)
            elif not Path(path).is_dir():
                raise InputError(f"{self.name}: there is no folder {path}.")

    def _items(self, text: str) -> list[str]:
        inner = re.sub(r"^\[(.*)\]$", r"\1", text.strip())
        if self.kind == "str":
            return [item.strip().strip("'\"") for item in re.split("[,;]", inner) if item.strip()]
        if re.search(r"\d,\d", inner) and re.search(r";|\d\s+\d", inner):
            raise InputError(f"{self.name}: write the list like [0.5, 1.5], not {text!r}.")
        return re.findall(r"[^,;\s]+", inner)

    def _one(self, text: str) -> Any:
        if self.choices:
            text = next((c for c in self.choices if c.lower() == text.strip().lower()), text)
            require_choice(self.name, text, self.choices)
        if self.kind == "str":
            if len(text) > _LONGEST_TEXT:
                raise InputError(f"{self.name} is longer than {_LONGEST_TEXT} characters.")
            return str(Path(text).expanduser()) if self.is_path and text[:2] == "~/" else text
        wrong = InputError(
            f"{self.name} must be {self.accepts}, not {text!r}."
            + (f" Its default is {self.default!r}." if self.default is not None else "")
        )
        if self.kind == "bool":
            if text.strip().lower() not in _TRUTHS:
                raise wrong
            return _TRUTHS[text.strip().lower()]
        try:
            number = float(text)
        except ValueError:
            raise wrong from None
        if self.kind == "int" and not number.is_integer():
            raise wrong
        value = int(number) if self.kind == "int" else number
        require_range(self.name, value, *self.limits or ())
        return value


def declared(source: str) -> dict[str, Parameter]:
    """The parameters in the source of a parameters cell."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}
    found = {}
    for line in ast.parse(source).body:
        if isinstance(line, ast.ImportFrom):
            continue
        if not isinstance(line, ast.AnnAssign) or line.value is None:
            raise InputError(f"Write the parameter {ast.unparse(line)!r} as name: type = default.")
        lines = range(line.lineno, (line.end_lineno or line.lineno) + 1)
        comment = " ".join(comments[n] for n in lines if n in comments)
        annotation = re.sub(r"^Optional\[(.+)\]$", r"\1 | None", ast.unparse(line.annotation))
        typed = re.fullmatch(r"(list\[)?(int|float|bool|str)\]?( \| None)?", annotation)
        if not typed:
            raise InputError(f"A parameter cannot have the type {annotation}.")
        limits, choices = _RANGE.search(comment), _CHOICES.search(comment)
        name = ast.unparse(line.target)
        found[name] = Parameter(
            name=name,
            kind=typed[2],
            is_list=bool(typed[1]),
            optional=bool(typed[3]),
            default=ast.literal_eval(line.value),
            meaning=_CHOICES.sub("", _RANGE.sub("", comment)),
            limits=(float(limits[1]), float(limits[2])) if limits else None,
            choices=tuple(choices[1].split(", ")) if choices else (),
        )
    return found
