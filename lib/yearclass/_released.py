"""Modules that a release had and that have since moved. Their old names stay importable."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "yearclass.data.at_age": "yearclass.tables.at_age",
    "yearclass.data.capelin_files": "yearclass.capelin.files",
    "yearclass.data.decoding": "yearclass.tables.decoding",
    "yearclass.data.groundfish_files": "yearclass.groundfish.files",
    "yearclass.data.production": "yearclass.production.files",
    "yearclass.data.tables": "yearclass.tables",
    "yearclass.surplus": "yearclass.production",
}


class _OldNames:
    """An import hook, so that a moved module is loaded only when it is asked for."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # Python hands the importer whatever stands under the name once this returns.
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_OldNames())
