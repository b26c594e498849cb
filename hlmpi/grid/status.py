"""How far a study has come."""

from collections.abc import Sequence
from dataclasses import dataclass

from hlmpi.grid.claims import Claims
from hlmpi.grid.experiment import cost
from hlmpi.grid.study import Study
from hlmpi.portfolio.settings import RunSettings


@dataclass(frozen=True)
class StudyStatus:
    runs: int
    done: int
    running: int
    waiting: int  # with the damaged
    failed: list[RunSettings]
    damaged: list[RunSettings]
    others: int  # results in the folder that are none of these runs
    workers: int
    core_seconds_left: float

    @property
    def seconds_left(self) -> float | None:
        """If as many workers stay at it as now."""
        if not self.running and not self.waiting:
            return 0.0
        return self.core_seconds_left / self.workers if self.workers else None


def take_status(study: Study, runs: Sequence[RunSettings]) -> StudyStatus:
    claims = Claims(study.folder)
    alive = {key: claim for key, claim in claims.read_all().items() if claims.is_alive(claim)}
    survey, now = study.survey(runs), claims.clock.now()
    running = [(run, alive[run.key]) for run in survey.absent if run.key in alive]
    spent = sum(min(cost(run), max(0, now - claim.started)) for run, claim in running)
    masters = {(claim.host, claim.pid): claim.workers for _, claim in running}
    return StudyStatus(
        runs=len(runs),
        done=len(survey.done),
        running=len(running),
        waiting=len(survey.to_do) - len(running),
        failed=survey.failed,
        damaged=survey.damaged,
        others=len(study.stored_keys() - {run.key for run in runs}),
        workers=sum(masters.values()),
        core_seconds_left=max(0.0, sum(map(cost, survey.to_do)) - spent),
    )
