"""What SLURM's words mean. `test_cluster.py` has the real thing end jobs, which takes minutes."""

import pytest

from moran_pipeline.run.endings import explain_ending

CANCELLED = "slurmstepd: error: *** STEP 1.0 ON node CANCELLED AT 2026-12-25T09:17:54"


@pytest.mark.parametrize(
    ("status", "log", "advice"),
    [
        ("TIMEOUT", f"{CANCELLED} DUE TO TIME LIMIT ***", "runtime"),
        ("FAILED", f"{CANCELLED} DUE TO TIME LIMIT ***", "runtime"),
        ("TIMEOUT", "", "runtime"),
        ("CANCELLED", "slurmstepd: error: Exceeded job memory limit", "mem_mb"),
        ("OUT_OF_MEMORY", "", "mem_mb"),
        ("CANCELLED", f"{CANCELLED} ***", None),
        ("PREEMPTED", f"{CANCELLED} DUE TO PREEMPTION ***", None),
        ("NODE_FAIL", "", None),
    ],
)
def test_only_a_job_at_its_limit_is_blamed_on_its_points(tmp_path, status, log, advice):
    (tmp_path / "job.log").write_text(log)
    message = f"SLURM-job '1' failed, SLURM status is: '{status}'."
    reason, is_interruption = explain_ending(message, [tmp_path / "job.log"])
    assert reason.startswith(f"SLURM ended the job as {status}")
    assert is_interruption == (advice is None)
    assert f"batch:{advice}" in reason if advice else "raise" not in reason
