"""Another name for `snn_client`. The modules are the same objects, and so are their classes."""

import sys
from importlib import import_module
from pkgutil import iter_modules

import snn_client
from snn_client import *  # noqa: F403
from snn_client import __all__ as __all__

for _module in iter_modules(snn_client.__path__):
    _name = _module.name
    globals()[_name] = sys.modules[f"{__name__}.{_name}"] = import_module(f"snn_client.{_name}")
