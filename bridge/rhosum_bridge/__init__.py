"""The Mathematica side of rhosum-py: WXF converters, the ZeroMQ kernel and its Python client.

`Client` and `WXFConverter` are imported on first use, so that the kernel never loads SymPy.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rhosum_bridge.client import Client
    from rhosum_bridge.converter import WXFConverter
    from rhosum_bridge.errors import KernelError

__all__ = ["Client", "KernelError", "WXFConverter"]
_MODULES = {"Client": "client", "KernelError": "errors", "WXFConverter": "converter"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
