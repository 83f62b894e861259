"""The formulas. Each stands once, compiled, and everything else calls it."""
