"""Packing code for a worker that lacks the user's modules, and a digest that changes with it.

A pickle will not do as the digest: it holds line numbers and random identifiers, and only the names
of functions from other modules.
"""

import copyreg
import dis
import hashlib
import os
import sys
import threading
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MemberDescriptorType, ModuleType
from typing import Any

import cloudpickle

from ssimcodec._util.references import is_loose, is_loose_file

_REGISTERING = threading.Lock()  # cloudpickle has one list of modules for all threads
_PLAIN = (type(None), bool, int, float, complex, str, range, type(...))
_STATELESS = (type(threading.Lock()), type(threading.RLock()), MemberDescriptorType)
_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__annotations__",
}


@dataclass(frozen=True)
class Packed:
    """`pickles` hold the user's modules by value, then by name; `problem` says why if none."""

    pickles: tuple[bytes, ...]
    digest: bytes
    problem: str = ""


def pack(value: object) -> Packed:
    walk = _Walk()
    walk.feed(value)
    pickles, problem = [], ""
    for modules in (walk.modules, set()) if walk.modules else (set(),):
        try:
            pickles.append(_pickle(value, modules))
        except Exception as error:  # pickling runs the user's code
            problem = str(error)
    return Packed(tuple(pickles), walk.hash.digest(), problem)


def _pickle(value: object, modules: set[ModuleType]) -> bytes:
    with _REGISTERING, ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(value))


class _Walk:
    """Hashes all that a value can reach: the user's code by its content, a library's by its file.

    An object with a method `ssimcodec_fingerprint` stands for what that returns.
    """

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, tuple[int, object]] = {}  # kept alive, so that no id is used again
        self._imported: set[str] = set()

    def feed(self, value: Any) -> None:
        if type(value) in _PLAIN or type(value) is bytes:
            data = value if type(value) is bytes else ascii(value).encode()
            self.hash.update(b"%d:" % len(data) + data)
        elif id(value) in self._seen:
            self.feed(f"again {self._seen[id(value)][0]}")
        else:
            if type(value) not in (tuple, frozenset, CodeType):
                self._seen[id(value)] = len(self._seen), value
            try:
                parts = self._parts(value)
                self.feed(f"{type(value).__name__} of {len(parts)}")
                for part in parts:
                    self.feed(part)
            except Exception:  # what cannot be seen into may have changed, so it never matches
                self.hash.update(os.urandom(16))

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (tuple, list):
            return list(value)
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, CodeType):
            imports = [
                each.argval for each in dis.get_instructions(value) if each.opname == "IMPORT_NAME"
            ]
            return [value.co_code, value.co_consts, value.co_names, *map(self._import, imports)]
        if isinstance(value, ModuleType):
            if not self._is_users(value) or not str(value.__file__).endswith(".py"):
                return _library(value)
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, FunctionType | type):
            return self._definition(value)
        if isinstance(value, staticmethod | classmethod | property | cached_property):
            return [getattr(value, name, None) for name in ("__func__", "fget", "func")]
        if hasattr(type(value), "ssimcodec_fingerprint"):
            return [value.ssimcodec_fingerprint()]
        if isinstance(value, _STATELESS):
            return []
        reduce = copyreg.dispatch_table.get(type(value))
        recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(recipe, str):  # a global, such as a cached or a compiled function
            module = sys.modules.get(getattr(value, "__module__", ""))
            return [recipe, getattr(value, "__wrapped__", None) or module]
        return [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]

    def _definition(self, value: FunctionType | type) -> list[Any]:
        module = sys.modules.get(value.__module__)
        if module and not self._is_users(module) and "<" not in value.__qualname__:
            return [value.__qualname__, *_library(module)]
        if isinstance(value, type):
            members = [item for item in vars(value).items() if item[0] not in _BOOKKEEPING]
            return [value.__bases__, *members]
        used = sorted(_names_in(value.__code__) & value.__globals__.keys())
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        shared = [(name, value.__globals__[name]) for name in used]
        return [
            value.__code__,
            value.__defaults__,
            value.__kwdefaults__,
            vars(value),
            cells,
            shared,
        ]

    def _is_users(self, module: ModuleType) -> bool:
        loose = is_loose(module)
        if loose and module.__name__ != "__main__" and str(module.__file__).endswith(".py"):
            self.modules |= {module} if sys.modules.get(module.__name__) is module else set()
        return loose

    def _import(self, name: str) -> list[Any]:
        """The user's files that an import inside a function will read."""
        name = name.partition(".")[0]
        if not name or name in self._imported:
            return []
        self._imported.add(name)
        with suppress(ImportError, ValueError, SyntaxError):
            spec = find_spec(name)
            if spec and spec.origin and spec.has_location and is_loose_file(name, spec.origin):
                origin = Path(spec.origin)
                files = (
                    sorted(origin.parent.rglob("*.py"))
                    if spec.submodule_search_locations
                    else [origin]
                )
                return [
                    compile(f.read_bytes(), name, "exec") if f.suffix == ".py" else f.read_bytes()
                    for f in files
                ]
        return []


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _library(module: ModuleType) -> list[Any]:
    """Installing a library again changes the dates of its files. Ours are hashed elsewhere."""
    file = vars(module).get("__file__")
    if not file or module.__name__.partition(".")[0] == "ssimcodec":
        return [module.__name__]
    status = Path(file).stat()
    return [module.__name__, status.st_size, status.st_mtime_ns]
