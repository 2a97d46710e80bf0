"""Registers the compression "anscomp" with fsspec, for names that end in ".ans".

fsspec has no entry point for compressions, and importing it takes many times as long as importing this package. So
unless it has been imported already, a hook waits until it is.
"""

from __future__ import annotations

import sys

from ._file import AnscompFile

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

REGISTRY = "fsspec.compression"


def register() -> None:
    from fsspec.compression import register_compression

    register_compression("anscomp", AnscompFile, "ans", force=True)


def register_when_imported() -> None:
    # The hook comes first, in case another thread is about to import fsspec.
    sys.meta_path.insert(0, Finder())
    if sys.modules.get(REGISTRY) is not None:
        register()


class Finder:
    """Finds fsspec's registry as the other finders do, and wraps its loader."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != REGISTRY:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                spec.loader = Loader(spec.loader)  # type: ignore[assignment]
                return spec
        return None


class Loader:
    """Acts as another loader, and registers the compression once that has run the module."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)

    def exec_module(self, module: ModuleType) -> None:
        self.inner.exec_module(module)
        register()
