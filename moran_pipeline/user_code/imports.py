"""Finding the modules that a user's code imports from a folder, without running it."""

import ast
import os
import pkgutil
import site
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path, PurePosixPath

# The parts of a module's dotted name.
Name = tuple[str, ...]

_IMPORTING_FUNCTIONS = ("import_module", "__import__")


def modules_in(folder: Path, files: Iterable[Path]) -> list[str]:
    """Return the modules that some files import, directly or not, by their paths from a folder."""
    found: set[str] = set()
    waiting = [name for file in files for name in _imported_by(file, ())]
    while waiting:
        name = waiting.pop()
        # Importing a module imports the packages above it too.
        if len(name) > 1:
            waiting.append(name[:-1])
        path = _file_of(name, folder)
        if path is None or path in found or _is_installed(name[0]):
            continue
        found.add(path)
        waiting += _imported_by(folder / path, PurePosixPath(path).parent.parts)
    return sorted(found)


def _file_of(name: Name, folder: Path) -> str | None:
    stem = "/".join(name)
    for path in (f"{stem}/__init__.py", f"{stem}.py"):
        file = folder / path
        # Python minds the case of a name, even where the file system does not.
        if os.path.isfile(file) and file.name in os.listdir(file.parent):
            return path
    return None


def _is_installed(name: str) -> bool:
    """Whether a name is taken. A `random.py` must not replace the module that we use ourselves."""
    if name in sys.stdlib_module_names or name == "moran_pipeline":
        return True
    spec = PathFinder.find_spec(name, [*site.getsitepackages(), site.getusersitepackages()])
    return spec is not None and spec.has_location


def _imported_by(file: Path, package: Name) -> Iterator[Name]:
    """Yield every name in a file that may be a module's, even inside a function."""
    if file.name == "__init__.py":
        # A package can import its modules in ways that its text does not show.
        for member in pkgutil.iter_modules([str(file.parent)]):
            yield (*package, member.name)
    try:
        tree = ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        # Whoever reads or imports the file reports this.
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(aliases):
                yield from (tuple(alias.name.split(".")) for alias in aliases)
            case ast.ImportFrom(module, aliases, level):
                start = package[: len(package) + 1 - level] if level else ()
                parts = module.split(".") if module else []
                yield from ((*start, *parts, alias.name) for alias in aliases)
            case ast.Call(ast.Name(called) | ast.Attribute(attr=called), [ast.Constant(str(text))]):
                name = tuple(text.split("."))
                if called in _IMPORTING_FUNCTIONS and all(map(str.isidentifier, name)):
                    yield name
