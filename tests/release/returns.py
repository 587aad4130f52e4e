"""Run a user's program, and record what it got back: python returns.py PROGRAM RECORD

Run it among a release's files. With that release's library, it makes the record that is kept here.
"""

import ast
import dataclasses
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

IMPORTS = """
from dataclasses import replace
from pathlib import Path
import numpy as np, pandas as pd
from matplotlib.figure import Figure
from yearclass import biology, capelin, data, fitting, groundfish, herring, production
from yearclass import notebook, report, scoreboard, sliders, text
from yearclass.data import at_age, capelin_files, capsex, groundfish_files, halibut, published
import yearclass.data.capelin, yearclass.data.groundfish
"""


def facts(value, place, seen):
    """The types, shapes, columns, keys and attributes that a program may rely on."""
    kind, parts = type(value).__name__, {}
    yield f"{place} is {'float' if isinstance(value, float) else kind}"
    if isinstance(value, pd.DataFrame):
        yield f"{place} is indexed by {list(value.index.names)}"
        yield from (f"{place} has {column}" for column in value)
    elif isinstance(value, np.ndarray):
        yield f"{place} has shape {value.shape}"
        if value.flags.writeable:
            yield f"{place} can be changed"
    elif isinstance(value, dict):
        parts = {f"[{key}]": item for key, item in value.items()}
    elif isinstance(value, tuple | list):
        yield f"{place} has length {len(value)}"
        parts = {f"[{number}]": item for number, item in enumerate(value[:5])}
    elif type(value).__module__.startswith("yearclass") and type(value) not in seen:
        seen.add(type(value))
        if dataclasses.is_dataclass(value):
            dataclasses.replace(value)
        members = {f".{name}": getattr(value, name) for name in dir(value) if name[0] != "_"}
        parts = {name: member for name, member in members.items() if not callable(member)}
    for name, part in parts.items():
        yield from facts(part, place + name, seen)


def record(program):
    names, seen, found = {}, set(), []
    exec(IMPORTS, names)
    for statement in ast.parse(program).body:
        exec(f"result = {ast.unparse(statement)}", names)
        found += facts(names["result"], f"line {statement.lineno}", seen)
    return found


if __name__ == "__main__":
    program, target = map(Path, sys.argv[1:])
    target.write_text(json.dumps(record(program.read_text("utf-8")), indent=0) + "\n", "utf-8")
