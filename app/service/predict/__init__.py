"""Answering requests for predictions."""
