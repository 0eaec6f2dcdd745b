"""Where the workflow's own files are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent

SNAKEFILE = _ROOT / "Snakefile"
PAPER_CONFIG = _ROOT / "config" / "config.yaml"
TEMPLATE_CONFIG = _ROOT / "workflow" / "template.yaml"
EXAMPLES = {"paper": PAPER_CONFIG} | {
    file.stem: file for file in sorted(PAPER_CONFIG.parent.glob("*.yaml")) if file != PAPER_CONFIG
}
PROFILES = _ROOT / "workflow" / "profiles"
ENVIRONMENT = _ROOT / "workflow" / "envs" / "moran.yaml"
SCRIPTS = _ROOT / "workflow" / "scripts"
SLURM_SCRIPT = SCRIPTS / "slurm_states.py"
