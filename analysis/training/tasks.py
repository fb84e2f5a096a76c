from uuid import UUID

from analysis.training import job
from pymedserver.celery import task


@task
def train(run_id: str) -> None:
    job.train(run_id=UUID(run_id))
