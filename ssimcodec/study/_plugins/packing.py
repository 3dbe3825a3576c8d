"""Packing code for a worker that lacks the user's modules, and a digest that changes with it."""

import ast
import hashlib
import io
import os
import sys
import threading
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ssimcodec._util.references import is_loose, is_loose_file

_REGISTERING = threading.Lock()  # cloudpickle has one list of modules for all threads
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
_BOOKKEEPING = ("__doc__", "__firstlineno__", "__slotnames__", "_abc_impl")


@dataclass(frozen=True)
class Packed:
    """`pickles` hold the user's modules by value, then by name; `problem` says why if none."""

    pickles: tuple[bytes, ...]
    digest: bytes
    problem: str = ""


def pack(value: object) -> Packed:
    pickles, problem, state = [], "", io.BytesIO()
    with _REGISTERING, ExitStack() as by_value:
        try:
            _Fingerprinter(state, by_value).dump(value)
        except Exception:  # what cannot be seen into may have changed, so it never matches
            state.write(os.urandom(16))
        for _ in range(2):
            try:
                pickles.append(cloudpickle.dumps(value))
            except Exception as error:  # pickling runs the user's code
                problem = str(error)
            by_value.close()
    digest = hashlib.sha256(state.getbuffer()).digest()
    return Packed(tuple(dict.fromkeys(pickles)), digest, problem)


class _Fingerprinter(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles a value's state and the user's source, without what differs from run to run.

    An object with a method `ssimcodec_fingerprint` stands for what that returns. Each of the user's
    modules that is met is pickled by value until `by_value` closes.
    """

    def __init__(self, file: io.BytesIO, by_value: ExitStack) -> None:
        super().__init__(file)
        self._file, self._by_value = file, by_value
        self._seen: set[object] = set()

    def persistent_id(self, value: Any) -> Any:
        if type(value) is str:  # a pickle tells equal strings from identical ones
            return value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if isinstance(value, _LOCKS):
            return b"lock"
        if isinstance(value, CodeType):  # a notebook has no file, and a file may be newer
            self._add_sources(value.co_names)  # of which some may be imported inside the function
            return [value.co_code, list(value.co_consts), list(value.co_names)]
        if isinstance(value, ModuleType):
            self._meet(value)
        elif isinstance(value, FunctionType | type):
            module = sys.modules.get(value.__module__)
            if module and self._meet(module) and isinstance(value, type):
                return self._members(value)
        elif hasattr(type(value), "ssimcodec_fingerprint"):
            return [value.ssimcodec_fingerprint()]
        elif hasattr(type(value), "cache_info"):  # which pickles by name alone
            return [value.__wrapped__]
        return None

    def _members(self, kind: type) -> list[Any]:
        """cloudpickle would give the class a random identifier."""
        if kind in self._seen:
            return [kind.__qualname__]
        self._seen.add(kind)
        return [kind.__bases__, *(x for x in vars(kind).items() if x[0] not in _BOOKKEEPING)]

    def _meet(self, module: ModuleType) -> bool:
        """Note a module's source, or a library's date; and say whether it is the user's."""
        name, file, loose = module.__name__, vars(module).get("__file__"), is_loose(module)
        if module in self._seen or not file or name.partition(".")[0] in ("__main__", "ssimcodec"):
            return loose
        self._seen.add(module)
        if not loose or not file.endswith(".py"):
            self._file.write(b"%d" % Path(file).stat().st_mtime_ns)
        elif sys.modules.get(name) is module:
            self._add_sources([name])
            if name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                self._by_value.callback(cloudpickle.unregister_pickle_by_value, module)
        return loose

    def _add_sources(self, names: Iterable[str]) -> None:
        """The user's modules of these names and those that they import, but for comments."""
        for name in sorted({name.partition(".")[0] for name in names} - self._seen):
            self._seen.add(name)
            for file in _files_of(name):
                with suppress(SyntaxError, ValueError):  # importing it will fail too
                    tree = ast.parse(file.read_bytes())
                    self._file.write(ast.dump(tree).encode())
                    nodes = list(ast.walk(tree))
                    modules = [n.module or "" for n in nodes if isinstance(n, ast.ImportFrom)]
                    self._add_sources(modules + [n.name for n in nodes if isinstance(n, ast.alias)])


def _files_of(name: str) -> list[Path]:
    with suppress(ImportError, ValueError):
        spec = None if name == "__main__" else find_spec(name)
        if spec and spec.origin and spec.has_location and is_loose_file(name, spec.origin):
            origin = Path(spec.origin)
            return sorted(origin.parent.rglob("*.py")) if spec.parent else [origin]
    return []
