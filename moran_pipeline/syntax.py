"""Digests of data, and of source code by its syntax alone."""

import ast
import hashlib
import json
from typing import Any


def digest(*parts: Any) -> str:
    """Return 16 hexadecimal digits that change when any part does. Parts are bytes, or JSON."""
    hasher = hashlib.blake2b(digest_size=8)
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        hasher.update(len(data).to_bytes(8, "little"))
        hasher.update(data)
    return hasher.hexdigest()


def syntax_digest(source: str | bytes) -> str:
    """Return a digest of some source that leaves out its comments, docstrings and layout."""
    words: list[str] = []

    def visit(node: ast.AST) -> None:
        words.append(type(node).__name__)
        for field, value in ast.iter_fields(node):
            # Later versions of Python add fields, which are empty for older syntax.
            if value is None:
                continue
            for child in value if isinstance(value, list) else [value]:
                if not isinstance(child, ast.AST):
                    words.append(f"{field}={child!a}")
                elif not _is_idle(child, node):
                    words.append(field)
                    visit(child)
        words.append(";")

    visit(ast.parse(source))
    return digest(" ".join(words).encode())


def _is_idle(node: ast.AST, parent: ast.AST) -> bool:
    """Whether a node is a docstring, or the empty text that some versions put in an f-string."""
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
    return isinstance(parent, ast.JoinedStr) and isinstance(node, ast.Constant) and not node.value
