"""The entry point of `snn` and of its child processes.

Many backends call their own package `app`, and it may come first on `sys.path`. So the service's `app`
is loaded by its place, beside this file, and not found by its name.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def main() -> None:
    _load_own_app()
    from app import cli

    cli.main()


def _load_own_app() -> None:
    """Later imports of `app.…` search this package's folder alone."""
    folder = Path(__file__).parent
    spec = PathFinder.find_spec("app", [str(folder)])
    if spec is None or spec.loader is None:
        sys.exit(f"Error: The service's package is missing from {folder}. Install it again.")
    sys.modules["app"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)


if __name__ == "__main__":
    main()
