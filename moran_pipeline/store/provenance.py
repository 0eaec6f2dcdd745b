"""What made a result: versions, and hashes of the source that computed it."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from moran_pipeline.errors import InputError
from moran_pipeline.version import FORMAT_VERSION, PACKAGE_VERSION

FOOTER_KEY = "moran_pipeline"
_PACKAGE = Path(__file__).parents[1]


def digest(*parts: Any) -> str:
    """Return 16 hexadecimal digits that change when any part does. Parts are bytes, or JSON."""
    hasher = hashlib.blake2b(digest_size=8)
    for part in parts:
        data = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode()
        hasher.update(len(data).to_bytes(8, "little"))
        hasher.update(data)
    return hasher.hexdigest()


@cache
def source_hash(*layers: str) -> str:
    """Return a digest of the source of some of the package's layers."""
    files = sorted(file for layer in layers for file in (_PACKAGE / layer).rglob("[!.]*.py"))
    return digest(*(file.read_bytes() for file in files))


def law_source() -> str:
    """Return the digest of all that a stationary law depends on."""
    return source_hash("markov", "model", "laws")


def check_format(record: Mapping[str, Any], path: Path) -> None:
    """Refuse a file whose format is newer than this package knows."""
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {record['format_version']}, from moran-pipeline "
            f"{record.get('package_version', 'of an unknown version')}. This is {PACKAGE_VERSION}, "
            f"which reads formats up to {FORMAT_VERSION}; upgrade to a newer moran-pipeline"
        )
