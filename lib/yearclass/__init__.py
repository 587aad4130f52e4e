"""Five fish stock assessment papers, recomputed. docs/api.md lists the public names."""

from yearclass.errors import InputError

__all__ = ["InputError"]
