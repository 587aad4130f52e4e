"""The command line. Nothing here is public but the command itself."""

import sys

# jsonschema, which nbformat imports, spends a second on building this optional parser of web
# addresses. No notebook's schema uses it, and None makes it count as not installed.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
