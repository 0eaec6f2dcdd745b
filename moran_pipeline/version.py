"""The versions that every result file records."""

PACKAGE_VERSION = "0.1.0"
FORMAT_VERSION = 1
VERSIONS = {"format_version": FORMAT_VERSION, "package_version": PACKAGE_VERSION}
