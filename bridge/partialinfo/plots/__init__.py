"""Figures from labelled results.

`paths`, `marginals` and `shares` each describe a kind of figure as a `Sheet`, and `layout` draws any sheet.
Importing them loads Matplotlib, so callers do that only when they draw.
"""
