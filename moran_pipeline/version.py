"""The versions that every result file records, and which of them can be read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from moran_pipeline.errors import InputError

PACKAGE_VERSION = "0.2.0"
FORMAT_VERSION = 2
VERSIONS = {"format_version": FORMAT_VERSION, "package_version": PACKAGE_VERSION}


def check_format(record: Mapping[str, Any], path: Path) -> None:
    """Refuse a file whose format is newer than this package knows."""
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {record['format_version']}, from moran-pipeline "
            f"{record.get('package_version', 'of an unknown version')}. This is {PACKAGE_VERSION}, "
            f"which reads formats up to {FORMAT_VERSION}; upgrade to a newer moran-pipeline"
        )
