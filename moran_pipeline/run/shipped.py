"""Where the workflow's own files are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent

SNAKEFILE = _ROOT / "Snakefile"
PAPER_CONFIG = _ROOT / "config" / "config.yaml"
TEMPLATE_CONFIG = _ROOT / "config" / "template.yaml"
PROFILES = _ROOT / "workflow" / "profiles"
ENVIRONMENT = _ROOT / "workflow" / "envs" / "moran.yaml"
SCRIPTS = _ROOT / "workflow" / "scripts"
