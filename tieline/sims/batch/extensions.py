"""The user's registered classes, packed for workers that cannot import them."""

import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from tieline.agents.registry import BUILT_IN, REGISTRY
from tieline.errors import InputError

Extensions = Mapping[tuple[type, str], type]  # by base class and name
_BOOKKEEPING = ("__module__", "__doc__", "__firstlineno__", "__slotnames__", "__annotations__")


def registered() -> dict[tuple[type, str], type]:
    every = {(base, name): kind for base, named in REGISTRY.items() for name, kind in named.items()}
    return {key: kind for key, kind in every.items() if key not in BUILT_IN}


def packed(extensions: Extensions) -> bytes:
    """Code that is not an installed package travels whole."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [(name, x) for name, x in list(sys.modules.items()) if extensions and _is_users(x)]
    own = [module for name, module in modules if name == module.__name__ and name not in already]
    try:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps(dict(extensions))
    except Exception as error:
        names = ", ".join(name for _, name in extensions)
        cure = "Keep open files, locks and connections out of its class and of the globals that it uses."
        raise InputError(f"the extension {names} cannot be sent to the workers ({error})", cure) from None
    finally:
        for module in own:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


def digest(extension: type) -> str:
    """Changes with the class's code and with the functions and values of the user's that it names."""
    return hashlib.sha256("\n".join(_traits(extension, set())).encode(errors="replace")).hexdigest()


def _traits(thing: Any, seen: set[int]) -> Iterator[str]:
    """Pickles differ from one process to the next, so they cannot show whether code has changed."""
    if thing is None or isinstance(thing, str | bytes | int | float | complex | np.generic | Path | range):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield f"{thing.shape} {hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, set | frozenset):
        yield from sorted(trait for item in thing for trait in _traits(item, set(seen)))
    elif id(thing) not in seen:
        for part in _parts(thing):
            yield from _traits(part, seen | {id(thing)})


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, list | tuple | np.ndarray):
        return list(thing)
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, type | FunctionType) and _is_installed(sys.modules.get(thing.__module__)):
        return [thing.__qualname__, getattr(thing, "__wrapped__", None)]
    if isinstance(thing, type):
        return [thing.__bases__, {name: x for name, x in vars(thing).items() if name not in _BOOKKEEPING}]
    if isinstance(thing, FunctionType):
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, _cells(thing), _globals(thing)]
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if type(thing).__module__.startswith("pandas") and hasattr(thing, "to_csv"):
        return [thing.to_csv()]
    if not _is_installed(sys.modules.get(type(thing).__module__)):
        return [type(thing), getattr(thing, "__dict__", None)]
    holders = "__wrapped__", "func", "args", "keywords"  # of decorated, compiled and partial functions
    return [type(thing).__qualname__, *(getattr(thing, name, None) for name in holders if callable(thing))]


def _cells(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            values.append(cell.cell_contents)
    return values


def _globals(function: FunctionType) -> list[Any]:
    """The globals that it names, and what it names of the user's modules among them."""
    names = sorted(_names(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    return used + [
        vars(x)[name] for x in used if inspect.ismodule(x) and _is_users(x) for name in names if name in vars(x)
    ]


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _is_installed(module: ModuleType | None) -> bool:
    return module is not None and module.__name__ != "__main__" and not _is_users(module)


def _is_users(module: Any) -> bool:
    entries = vars(module) if isinstance(module, ModuleType) else {}
    file, name = entries.get("__file__"), str(entries.get("__name__"))
    if not isinstance(file, str) or not file.endswith(".py") or name.partition(".")[0] == "tieline":
        return False
    return not any(Path(file).is_relative_to(folder) for folder in _library_folders())


@cache
def _library_folders() -> set[str]:
    standard = {sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")}
    others = {folder for folder in sys.path if folder.endswith(("site-packages", "dist-packages"))}
    return standard | others | {site.getusersitepackages()}
