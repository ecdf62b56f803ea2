"""Measures the installed product from outside. docs/performance.md gives the method."""
