"""Tell workers that there is a job. A nudge may be lost; the job, which is in the database, is not."""

from typing import Protocol


class Queue(Protocol):
    def nudge(self, job_id: str) -> None:
        """Never blocks and never raises."""

    def checks(self) -> dict[str, bool]:
        """What the queue depends on, by name, and whether each is up."""

    def close(self) -> None: ...
