"""One HTML page that holds its own figures, and so opens offline."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from yearclass import __version__, notebook
from yearclass.text import markdown_text

__all__ = ["Report"]

_PAGE = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{ title }}</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% }
figure { margin: 1rem 0 }
figcaption { font-size: 14px; font-style: italic }
div { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px }
th, td { border-bottom: 1px solid #ddd; padding: 3px 10px; text-align: left; vertical-align: top }
.warning { border-left: 5px solid #D55E00; background: #fdeee3; padding: 0.5rem 1rem }
</style>
<h1>{{ title }}</h1>
{% for kind, content, picture in parts %}
{% if kind == "heading" %}<h2>{{ content }}</h2>
{% elif kind == "table" %}<div>{{ content | safe }}</div>
{% elif kind == "figure" %}<figure>
<img alt="{{ content }}" src="data:image/png;base64,{{ picture }}">
<figcaption>{{ content }}</figcaption>
</figure>
{% else %}<p class="{{ kind }}">{{ content }}</p>
{% endif %}
{% endfor %}
</html>
"""


@dataclass
class Report:
    """Shows things in a notebook, and gathers them for `results/NOTEBOOK_report.html`."""

    run: notebook.Run
    title: str
    _parts: list[tuple[str, str, str]] = field(default_factory=list)

    def section(self, heading: str, explanation: str = "") -> None:
        """Begin a section, with plain text under its heading."""
        notebook.say(f"## {heading}")
        self._parts.append(("heading", heading, ""))
        if explanation:
            self.text(explanation)

    def text(self, text: str, *, warning: bool = False) -> None:
        """A paragraph of plain text, which may come from a user."""
        notebook.say(("**{}**" if warning else "{}").format(markdown_text(text)))
        self._parts.append(("warning" if warning else "text", text, ""))

    def table(self, table: pd.DataFrame, digits: int = 3) -> None:
        """A table, to so many significant digits."""
        self._parts.append(("table", notebook._display_table(table, digits, None), ""))

    def figure(self, figure: Figure, name: str, description: str) -> None:
        """A figure, which is saved as `Run.figure` saves it."""
        self.run.figure(figure, name, description)
        picture = self.run._figure_path(name).read_bytes()
        self._parts.append(("figure", description, base64.b64encode(picture).decode()))

    def provenance(self, inputs: Iterable[str | Path]) -> None:
        """End with the version of yearclass, and the checksum of each input file.

        Parameters
        ----------
        inputs : iterable of paths
            The files that were read. Empty where the run used data that come with yearclass.
        """
        sums = [(p.name, hashlib.sha256(p.read_bytes()).hexdigest()) for p in map(Path, inputs)]
        source = "these files" if sums else "the data that come with it"
        self.section("Version and inputs", f"Computed by yearclass {__version__} from {source}.")
        if sums:
            self.table(pd.DataFrame(sums, columns=["File", "SHA-256"]))

    def save(self) -> None:
        """Write the page."""
        page = jinja2.Template(_PAGE, autoescape=True, trim_blocks=True)
        self.run.save_text(page.render(title=self.title, parts=self._parts), "report", "html")
