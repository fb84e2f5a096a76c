from analysis.models.diagnoses import Diagnosis
from analysis.models.jobs import Job
from analysis.models.results import Result
from analysis.models.study_models import StudyModel
from analysis.models.visits import Visit

__all__ = ["Diagnosis", "Job", "Result", "StudyModel", "Visit"]
