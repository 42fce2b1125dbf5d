"""Synthetic Nearest Neighbors, the paper's estimator.

Sections and appendices are those of "Synthetic Nearest Neighbors: Extending Synthetic Controls for Matrix
Completion with Missing Not at Random Data" by Agarwal, Dahleh, Shah and Shen, throughout the core.
"""
