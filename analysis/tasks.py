from uuid import UUID

from analysis.services import results, training_job
from analysis.services import sweep as sweeping
from core.queue import task


@task()
def analyse(result_id: str) -> None:
    results.compute(result_id=UUID(result_id))


@task(former_name="analysis.training.tasks.train")
def train(run_id: str) -> None:
    training_job.train(run_id=UUID(run_id))


@task()
def sweep() -> None:
    sweeping.sweep()
