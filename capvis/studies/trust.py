"""The former home of `why_exact`, which ui/pages/compare.py still imports from here."""

from capvis.diagnostics.variance import why_exact

__all__ = ["why_exact"]
