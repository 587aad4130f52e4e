"""A static site of the stored notebooks and the manual, that needs no network."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from yearclass import _files
from yearclass._locations import ROOT
from yearclass.errors import InputError
from yearclass.runner import catalogue

_EXTENSIONS = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
_SETTINGS = {
    "project": "yearclass",
    "extensions": _EXTENSIONS,
    "html_theme": "furo",
    "html_title": "yearclass",
    "html_show_copyright": False,
    "html_copy_source": False,
    # Summaries are fetched, which a browser refuses for a site opened from disk.
    "html_show_search_summary": False,
    "html_static_path": ["static"],
    "html_css_files": ["site.css"],
    "myst_enable_extensions": ["dollarmath", "amsmath"],
    "myst_heading_anchors": 3,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
}
_CSS = """
.cell_output .text_html, div.math { overflow-x: auto; }
.cell_output img { background: white; }
div.cell_output table { font-size: 0.8rem; }
"""


def build(folder: Path) -> None:
    """Build the site aside, then put it in `folder`."""
    if not all(importlib.util.find_spec(name) for name in ("sphinx", "furo", *_EXTENSIONS[::2])):
        raise InputError("--site needs Sphinx: install yearclass's site extra.")
    print("Building the site", flush=True)
    with tempfile.TemporaryDirectory(prefix="yearclass-") as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "built")
        _lay_out(source)
        # A warning is a broken link or heading, so it fails the build.
        command = [
            sys.executable,
            "-m",
            "sphinx",
            "build",
            "-q",
            "-W",
            "-d",
            Path(scratch, "trees"),
        ]
        if subprocess.call([*map(str, command), str(source), str(built)]):
            raise InputError("Sphinx could not build the site. Mend what it reports above.")
        shutil.copytree(built, folder, dirs_exist_ok=True)
    print(f"Open {folder / 'index.html'}")


def _lay_out(source: Path) -> None:
    notebooks = catalogue.notebooks().values()
    for notebook in notebooks:
        _files.write(source / "notebooks" / notebook.place, notebook.text)
    for name in ("docs", "figures"):
        shutil.copytree(ROOT / name, source / name)
    contents = {
        "The papers": [f"notebooks/{n.place}" for n in notebooks if n.in_default_run],
        "Your own stock": [f"notebooks/{n.place}" for n in notebooks if not n.in_default_run],
        "Manual": [f"docs/{page.name}" for page in sorted((ROOT / "docs").glob("*.md"))],
    }
    index = (ROOT / "README.md").read_text("utf-8")
    for caption, pages in contents.items():
        index += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])
    _files.write(source / "index.md", index)
    _files.write(source / "static" / "site.css", _CSS)
    _files.write(source / "conf.py", "".join(f"{k} = {v!r}\n" for k, v in _SETTINGS.items()))
