"""One event hour, step by step. Every figure is the kernel's: nothing here works one out."""

from drsettle.audit._explain._explanation import Explanation, explain, explanation

__all__ = ["Explanation", "explain", "explanation"]
