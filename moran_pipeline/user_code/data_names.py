"""Finding the names of data files in the text of a user's code.

Any string may be the name of a file or a folder. A part that the code computes becomes `*`, so
`f"cut_{n}.txt"` gives the pattern `cut_*.txt`.
"""

import ast
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePath
from types import ModuleType

_LONGEST_PATH = 4096
# What `format` or `%` fills in.
_FIELD = re.compile(r"\{[^{}]*\}|%[-+0-9.]*[sdifg]")
# A file's name within a command, or within SQL.
_WORD = re.compile(r"""[^\s'"]+\.\w+""")
# A pattern needs a start of its own, since `*.txt` would match files that are no data.
_FIXED_START = re.compile(r"[^*]*\w[\w/]")
# Libraries open these in C, so a read could not be refused. Their patterns need no such start.
_OPENED_IN_C = (".parquet", ".feather", ".arrow", ".nc", ".h5", ".hdf5")
# The functions that read a folder in C, and what they read in it.
_FOLDER_READERS = {
    "read_parquet": "**",
    "scan_parquet": "**",
    "read_table": "**",
    "dataset": "**",
    "ParquetDataset": "**",
    "open_results": "summary.parquet",
}
# What the code writes is no data, or each run would outdate the last.
_WRITERS = re.compile(r"(write_|save|dump|to_).*|touch|basicConfig|.*FileHandler")
_WRITING_MODE = re.compile(r"[wax][bt+]*")


def names_in(sources: Iterable[bytes], modules: Iterable[ModuleType]) -> set[str]:
    """Return the names and patterns that some code may read, given its text and its modules."""
    strings = _Strings()
    # A global variable may hold a path that was computed on import.
    for module in modules:
        for name, value in vars(module).items():
            if isinstance(value, str | PurePath) and not name.startswith("__"):
                strings.found.add(str(value))
                strings.variables[name] = str(value)
    for source in sources:
        # A module that does not parse cannot have been imported.
        with suppress(SyntaxError, ValueError):
            strings.visit(ast.parse(source))

    written = set(map(os.path.basename, strings.written)) - {""}
    names = set()
    for text in strings.found:
        if os.path.basename(text) in written or len(text) > _LONGEST_PATH:
            continue
        names.update([text, *_WORD.findall(text)])
        # As in `folder + "/cut.txt"`, it may be the end of a name.
        if text.startswith(("/", ".", "_")):
            names.add(f"*{text}")
    # In `f"{folder}/cut.txt"`, the folder is any of those that are searched.
    return set(filter(_is_usable, (name.removeprefix("*/") for name in names)))


def _is_usable(name: str) -> bool:
    if name in ("", "/") or not name.isprintable():
        return False
    return "*" not in name or name.endswith(_OPENED_IN_C) or bool(_FIXED_START.match(name))


class _Strings:
    """The strings that are `found` in some code, and those that name a file which is `written`."""

    def __init__(self) -> None:
        self.found: set[str] = set()
        self.written: set[str] = set()
        self.variables: dict[str, str] = {}

    def visit(self, node: ast.AST) -> None:
        self.found.add(self._ending(node))
        children = list(ast.iter_child_nodes(node))
        match node:
            case ast.Expr(ast.Constant()):  # A docstring.
                return
            case ast.JoinedStr(parts):
                children = [part for part in parts if isinstance(part, ast.FormattedValue)]
            case ast.Assign([ast.Name(name)], value):
                self.variables[name] = self._ending(value)
            case ast.Call(ast.Name(function) | ast.Attribute(attr=function)):
                self._visit_call(function, node)
        for child in children:
            self.visit(child)

    def _visit_call(self, function: str, call: ast.Call) -> None:
        arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        texts = list(map(self._ending, arguments))
        has_writing_mode = any(map(_WRITING_MODE.fullmatch, texts))
        if _WRITERS.fullmatch(function) or (function in ("open", "File") and has_writing_mode):
            # A path may be the object of the call, as in `path.write_text(...)`.
            self.written.update([*texts, self._ending(getattr(call.func, "value", None))])
        if function in _FOLDER_READERS and texts and texts[0]:
            self.found.add(f"{texts[0]}/{_FOLDER_READERS[function]}")

    def _ending(self, node: ast.AST | None) -> str:
        """Return the string in which a path ends, or an empty one if the code shows none."""
        match node:
            case ast.Constant(str(text)):
                return _FIELD.sub("*", text)
            case ast.JoinedStr(parts):
                return "".join(self._ending(part) or "*" for part in parts)
            case ast.Name(name):
                return self.variables.get(name, "")
            case (
                ast.BinOp(_, ast.Div() | ast.Add(), last)
                | ast.BinOp(last, ast.Mod())
                | ast.Call(ast.Attribute(last, "format"))
                | ast.Call(ast.Name("Path" | "str") | ast.Attribute(_, "Path" | "join"), [*_, last])
            ):
                return self._ending(last)
        return ""
