"""Finding the paths that the text of a user's code may name, with `*` for what it computes."""

import ast
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePath

_LONGEST_PATH = 4096
# What `format` or `%` fills in.
_FIELD = re.compile(r"\{[^{}]*\}|%[-+0-9.]*[sdifg]")
# A file's name in a command, or in SQL.
_WORD = re.compile(r"""[^\s'"]+\.\w+""")
# A step upwards, other than that from the file to its own folder.
_CLIMB = re.compile(rb"\w\.parent\b|\.parents\[|dirname\((\w+(?<!__file__)\)|.*dirname)")
_WRITERS = re.compile(r"(write_|save|dump|to_).*|touch|basicConfig|.*FileHandler")
_OPENERS = ("open", "File", "Dataset")
_WRITING_MODE = re.compile(r"[wax][bt+]*")
_METHODS_OF_PATHS = ("open", "write_text", "write_bytes", "touch", "iterdir", "walk")
_PATH_MAKERS = ("Path", "str", "join", "joinpath", "with_name")
# What functions of these names take from a folder that they are given.
_TAKEN_FROM_FOLDER = {
    "iterdir|listdir|scandir": "*",
    "open_results": "summary.parquet",
    "walk|dataset|ParquetDataset|(read|scan)_(parquet|table)|open_zarr": "**",
}


class PathNames:
    """The `texts` in some code that may be paths or parts of them, and those that it `writes` to.

    If it `climbs`, its paths may start above its own folder.
    """

    def __init__(self) -> None:
        self.texts: set[str] = set()
        self.writes: set[str] = set()
        self.climbs = False
        self._stem = ""
        self._assigned: dict[str, str] = {}

    def add_module(self, module: PurePath, source: bytes) -> None:
        """Take in the text of a module."""
        self._stem = module.stem
        # A module that does not parse cannot have been imported.
        with suppress(SyntaxError, ValueError):
            tree = ast.parse(source)
            # A function may use a variable that is assigned below it.
            for statement in tree.body:
                self._assign(statement)
            self._visit(tree)
            self.climbs |= bool(_CLIMB.search(source))

    def add_variables(self, variables: Mapping[str, object]) -> None:
        """Take in the paths that the top of a module has computed, from whatever source."""
        for name, value in variables.items():
            is_path = isinstance(value, str | PurePath) and "*" not in str(value)
            if is_path and not name.startswith("__"):
                self._add_text(str(value))

    def _add_text(self, text: str) -> None:
        if len(text) < _LONGEST_PATH:
            self.texts.update([text, *_WORD.findall(text)])

    def _assign(self, node: ast.AST) -> None:
        match node:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                self._assigned[name] = self._end_of(value)[:_LONGEST_PATH]

    def _visit(self, node: ast.AST) -> None:
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_docstring:
            return
        if isinstance(node, ast.Call):
            self._add_call(node)
        # A variable's text is taken where it is assigned.
        text = "" if isinstance(node, ast.Name) else self._end_of(node)
        self._add_text(text)
        for child in ast.iter_child_nodes(node):
            # In `Path("tables") / f"{n}.csv"`, the pattern is not meant for other folders.
            own = self._end_of(child)
            if not ("*" in own and text.endswith(f"/{own}")):
                self._visit(child)
        self._assign(node)

    def _add_call(self, call: ast.Call) -> None:
        function = _name_of(call)
        arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        texts = list(map(self._end_of, arguments))
        paths = texts
        if function in _METHODS_OF_PATHS and isinstance(call.func, ast.Attribute):
            # The object may also be a module, as in `gzip.open(path)`.
            paths = [self._end_of(call.func.value) or "".join(texts[:1])]
        opens_to_write = function in _OPENERS and any(map(_WRITING_MODE.fullmatch, texts))
        if opens_to_write or _WRITERS.fullmatch(function):
            self.writes.update(paths)
        for functions, taken in _TAKEN_FROM_FOLDER.items():
            if re.fullmatch(functions, function):
                self.texts.update(f"{path}/{taken}" for path in paths[:1] if path)

    def _end_of(self, node: ast.AST | None) -> str:
        """Return the end of the path that an expression makes, or nothing if it shows none."""
        match node:
            case ast.Constant(str(text)):
                return _FIELD.sub("*", text)
            case ast.Name(name):
                return self._assigned.get(name, "")
            case ast.JoinedStr(parts):
                return _joined(list(map(self._end_of, parts)))
            case ast.BinOp(left, ast.Add(), right):
                return _joined([self._end_of(left), self._end_of(right)])
            case ast.BinOp(left, ast.Div(), right):
                return _within(self._end_of(left), self._end_of(right))
            case ast.BinOp(inner, ast.Mod()) | ast.Call(
                ast.Attribute(inner, "format" | "resolve" | "absolute" | "expanduser")
            ):
                return self._end_of(inner)
            case ast.Call(ast.Attribute(folder, "glob" | "rglob" as function), [pattern]):
                depth = "**/" if function == "rglob" else ""
                return _within(self._end_of(folder), depth + self._end_of(pattern))
            case ast.Call(ast.Attribute(attr="with_suffix"), [suffix]):
                return f"{self._stem}{self._end_of(suffix)}"
            case ast.Call(args=[*folders, last]) if _name_of(node) in _PATH_MAKERS:
                return _within(self._end_of(folders[-1]) if folders else "", self._end_of(last))
        return ""


def _name_of(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", None) or getattr(call.func, "id", ""))


def _joined(texts: list[str]) -> str:
    if not any(texts):
        return ""
    return re.sub(r"\*{2,}(?!/)", "*", "".join(text or "*" for text in texts))


def _within(folder: str, name: str) -> str:
    """Return a name that is whole, or else its pattern in a folder, if that is known."""
    is_whole = name and "*" not in name
    return name if is_whole or not folder else f"{folder}/{name or '*'}"
