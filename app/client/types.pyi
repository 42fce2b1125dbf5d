# For type checkers, which cannot follow the aliases in __init__.py.
from snn_client.types import *  # noqa: F403
