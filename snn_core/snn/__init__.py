"""Synthetic Nearest Neighbors."""
