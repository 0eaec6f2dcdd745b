"""Telling the configuration file from Snakemake's options."""

import pytest

from moran_pipeline import InputError
from moran_pipeline.cli.options import read_options
from moran_pipeline.run.shipped import PAPER_CONFIG


@pytest.mark.parametrize(
    ("arguments", "file", "passed_on"),
    [
        ("", PAPER_CONFIG, ""),
        ("mine -c2", "mine", "-c2"),
        ("--cores 2 my.cfg", "my.cfg", "--cores 2"),
        ("--config name=x.yaml a.YAML -n", "a.YAML", "-n"),
        ("--configfile a.json --profile p.yaml", "a.json", "--profile p.yaml"),
        ("results/s/summary.parquet s.yaml", "s.yaml", "results/s/summary.parquet"),
        ("--jobscript my.cfg", PAPER_CONFIG, "--jobscript my.cfg"),
    ],
)
def test_file_is_found_wherever_it_stands(arguments, file, passed_on, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.cfg").touch()
    options = read_options(arguments.split())
    assert (str(options.file), options.passed_on) == (str(file), passed_on.split())


def test_two_files_are_refused():
    with pytest.raises(InputError, match="one file describes one sweep"):
        read_options(["a.yaml", "b.yaml"])


@pytest.mark.parametrize(("option", "only_describes"), [("-junlimited", False), ("-np", True)])
def test_snakemake_says_what_is_a_dry_run(option, only_describes):
    assert read_options(["s.yaml", option]).intent.only_describes is only_describes
