from analysis.models.care import Diagnosis, Referral
from analysis.models.jobs import Job
from analysis.models.results import Prediction, Result
from analysis.models.study_models import StudyModel

__all__ = ["Diagnosis", "Job", "Prediction", "Referral", "Result", "StudyModel"]
