"""Every Python name that the docs of a release mention still imports.

Those of 0.1.0 also mention `pymedserver.prepared`, as an internal module. It was removed because it
could return the wrong rows.
"""

import os
import subprocess
import sys
from pkgutil import resolve_name

import pytest

from harness.support import ROOT

NAMES = """
    analysis.evidence.shown_to  analysis.models.Job  users.access.writing
    screening.analyze_people
    screening.analyze  screening.from_arrays  screening.Grade  screening.InvalidInput
    screening.Note  screening.Recording  screening.Recording.duration_s  screening.Status
    screening.Result  screening.Result.all_warnings  screening.Result.to_json
    screening.Result.without_research
    screening.ecg.simulate  screening.ecg.trend.is_worsening  screening.sound.simulate
    screening.i18n.messages  screening.i18n.translate  screening.notes.N_
    screening.learning.load  screening.learning.__main__
    screening.outcome.definition  screening.page.render  screening.page.style_hash
    screening.ppg.analysis  screening.ppg.features.clip_features
    screening.readers.audio.write_wav  screening.rhythm.features
    screening.simulate.camera_pulse  screening.simulate.probe_pulses
"""
#: What a deployment may name in its own configuration.
ENTRY_POINTS = "pymedserver.settings pymedserver.wsgi.application pymedserver.cli.main"


@pytest.mark.parametrize("name", [*NAMES.split(), *ENTRY_POINTS.split()])
def test_a_documented_name_imports(name):
    assert resolve_name(name) is not None


def test_the_celery_app_alone_knows_each_task_by_its_released_name(tmp_path):
    code = (
        "from pymedserver.celery import app; app.loader.import_default_modules(); print(*app.tasks)"
    )
    env = {k: v for k, v in os.environ.items() if k != "DJANGO_SETTINGS_MODULE"}
    env["PYMEDSERVER_DATA_DIR"] = str(tmp_path)
    known = subprocess.check_output([sys.executable, "-c", code], env=env, cwd=ROOT, text=True)
    released = {f"analysis.tasks.{name}" for name in ("analyse", "mail_clinicians", "sweep")}
    assert released | {"analysis.training.tasks.train"} <= set(known.split())
