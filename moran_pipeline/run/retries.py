"""After a job fails: retrying it with more memory and time, or without a cell, or giving up."""

from collections import Counter

from moran_pipeline.run.endings import Cause, Ending
from moran_pipeline.run.job_files import JobFiles


class Retries:
    """The failed tries of a run's jobs, by the names of their logs.

    A job has `most_tries`. Once a batch has had `tries_at_a_cell`, it leaves out the cell at which
    it was killed.
    """

    def __init__(self, files: JobFiles, most_tries: int, tries_at_a_cell: int) -> None:
        self._files = files
        self._most_tries = most_tries
        self._tries_at_a_cell = tries_at_a_cell
        self._tries: Counter[str] = Counter()
        self._doublings: Counter[str] = Counter()
        self._own_endings: dict[str, Ending] = {}
        self._refused: set[str] = set()

    def growth(self, job: str) -> int:
        """Return the factor on a job's first memory and time, for its next try."""
        if job in self._refused:
            return 1
        return int(2 ** self._doublings[job])

    def job_failed(self, job: str, ending: Ending) -> None:
        """Tell the job's next try what to leave out, or else the user why there is none."""
        self._tries[job] += 1
        if ending.cause is Cause.ITSELF:
            self._doublings[job] += 1
            self._own_endings[job] = ending
        elif ending.cause is Cause.REFUSAL and job in self._own_endings:
            # The cluster refuses a larger request, so the earlier failure is the true reason.
            self._refused.add(job)
            ending = self._own_endings[job]
        rule, _, batch = job.partition("-")
        computes_laws = rule in ("batch", "neutral")
        if computes_laws:
            self._batch_failed(job, batch, ending)
        if self._tries[job] >= self._most_tries and job not in self._files.failures():
            cause = ending.reason if computes_laws else f"{job} failed: {ending.reason}"
            self._files.report_failure(job, cause)

    def _batch_failed(self, job: str, batch: str, ending: Ending) -> None:
        gets_no_more = job in self._refused or self._tries[job] >= self._tries_at_a_cell
        is_final = gets_no_more and ending.cause is Cause.ITSELF
        was_at_work = self._files.report_kill(batch, ending.reason, is_final=is_final)
        if is_final and not was_at_work:
            self._files.make_kill_final(batch, ending.reason)
