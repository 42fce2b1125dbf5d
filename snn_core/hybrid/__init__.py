"""The hybrid."""
