"""Starting and stopping the Python that a notebook runs in."""

from __future__ import annotations

import json
import os
import sys
import weakref
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from yearclass import _locations

_started: weakref.WeakSet[AsyncKernelManager] = weakref.WeakSet()


def environment(
    out: Path,
    *,
    earlier: Path | None = None,
    originals: Path | None = None,
    changed: dict[str, Any] | None = None,
    sliders: str = "off",
    scratch: bool = True,
) -> dict[str, str]:
    """The variables that tell a notebook where to read and write.

    `scratch` says that `out` holds nothing of the user's, so that no file there needs guarding.
    """
    variables = {
        _locations.OUT_VARIABLE: str(out.resolve()),
        _locations.SCRATCH_VARIABLE: str(out.resolve()) if scratch else "",
        _locations.EARLIER_VARIABLE: str((earlier or out).resolve()),
        _locations.ORIGINALS_VARIABLE: str(originals.resolve()) if originals else "",
        _locations.CHANGED_VARIABLE: json.dumps(changed or {}),
        _locations.SLIDERS_VARIABLE: sliders,
        # The arrays are small, and one thread sums them in the same order every time.
        "OPENBLAS_NUM_THREADS": "1",
        "OMP_NUM_THREADS": "1",
    }
    if not _locations.INSTALLED:
        search = [str(_locations.PACKAGE.parent), os.environ.get("PYTHONPATH", "")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    return variables


def manager(variables: dict[str, str], folder: Path, log: Any) -> type[AsyncKernelManager]:
    """A kernel manager that starts this very Python, whatever kernels the user has installed."""

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            # A user's own pandas.py beside their data must not be imported.
            return KernelSpec(argv=[*launch, "--IPKernelApp.ignore_cwd=True"], language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            _started.add(self)
            options.update(env={**os.environ, **variables}, cwd=str(folder), stderr=log)
            await super().start_kernel(**options)

    return Manager


def kill_all() -> None:
    """End every kernel that this process has started."""
    for started in list(_started):
        if process := getattr(started.provisioner, "process", None):
            process.kill()
