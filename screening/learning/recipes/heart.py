"""Irregular rhythm, severity in known heart disease (Boursalie 2016) and heart sounds."""

from screening import rhythm, sound
from screening.learning.recipe import Candidate, Facts, Recipe, Variant, labelled

P_WAVE = ("p_wave_likeness", "p_wave_size")
#: The features come together or not at all. This one is a share, so it is never out of range.
RHYTHM_JUDGED = ("rhythm_same_share",)
NOT_A_DIAGNOSIS = (
    "Diagnosing or ruling out atrial fibrillation: that takes an ECG read by a clinician. "
    "Fibrillation that comes and goes, flutter and other regular arrhythmias are missed."
)

AT_THE_BEDSIDE = ("male", "age_years", "bmi", "systolic_mmhg", "diastolic_mmhg", "heart_rate_bpm")
FROM_THE_ECG = ("mean_rr_ms", "rr_range_ms", "sdnn_ms", "rmssd_ms", "pnn50_pct")
SEVERITY_REQUIRES = ("age_years", "sex", "systolic_mmhg", "diastolic_mmhg", "heart_rate_bpm")


def _has_rhythm(known: Facts) -> bool:
    """Where the rhythm could not be judged, the analysis has already said why."""
    return RHYTHM_JUDGED[0] in known


def _severe(row: Facts) -> float | None:
    """Among patients with known disease, `abnormal` marks the severe and `cvd` the stable."""
    return {"abnormal": 1.0, "cvd": 0.0, "healthy": 0.0}.get(row.get("label") or "")


def _irregular(row: Facts) -> float | None:
    """Only the recording's own label: a diagnosis says nothing of the rhythm at the time."""
    return {"abnormal": 1.0, "healthy": 0.0}.get(row.get("label") or "")


RECIPES = (
    Recipe(
        name="ecg_rhythm",
        title="Irregular rhythm in an ECG",
        kinds=("ecg",),
        value="irregular_probability",
        gives="probability",
        variants=(Variant("Beat intervals and P waves", rhythm.FEATURES + P_WAVE, RHYTHM_JUDGED),),
        candidates=(
            Candidate("Logistic regression on intervals", features=rhythm.FEATURES),
            Candidate("Logistic regression with P waves"),
        ),
        target=_irregular,
        applies=_has_rhythm,
        needs="an ECG labelled healthy or, for an irregular rhythm, abnormal",
        published="No one published model: it follows the usual measures of interval irregularity",
        not_for=NOT_A_DIAGNOSIS,
    ),
    Recipe(
        name="pulse_rhythm",
        title="Irregular rhythm in a fingertip pulse",
        kinds=("pwa",),
        value="irregular_probability",
        gives="probability",
        variants=(Variant("Beat intervals", rhythm.FEATURES, RHYTHM_JUDGED),),
        candidates=(Candidate("Logistic regression on intervals"),),
        target=_irregular,
        applies=_has_rhythm,
        needs="a fingertip pulse labelled healthy or, for an irregular rhythm, abnormal",
        published="No one published model: it follows the usual measures of interval irregularity",
        not_for=f"{NOT_A_DIAGNOSIS} Frequent extra beats are often flagged too.",
    ),
    Recipe(
        name="severity",
        title="Severity in known cardiovascular disease",
        kinds=("ecg",),
        value="severity_probability",
        gives="probability",
        variants=(
            Variant(
                "Record, cuff pressure and ECG", AT_THE_BEDSIDE + FROM_THE_ECG, SEVERITY_REQUIRES
            ),
        ),
        candidates=(
            Candidate("Logistic regression"),
            Candidate("SVM, scaled", "svm", published_by="Boursalie 2016"),
            Candidate("SVM, banded", "svm", "banded", published_by="Boursalie 2016"),
            Candidate("SVM, one-hot", "svm", "one_hot", published_by="Boursalie 2016"),
            Candidate("MLP, scaled", "mlp", layers=(10,), published_by="Boursalie 2016"),
            Candidate("MLP, banded", "mlp", "banded", layers=(10,), published_by="Boursalie 2016"),
            Candidate(
                "MLP, one-hot", "mlp", "one_hot", layers=(10,), published_by="Boursalie 2016"
            ),
        ),
        target=_severe,
        needs=(
            "known heart disease, a cuff pressure, and an ECG labelled abnormal (severe), "
            "or cvd or healthy (stable)"
        ),
        applies=lambda known: known.get("cvd_history") is True,
        impute_height=True,
        published="Accuracy 62.5% and AUC 0.66 in intensive care (Boursalie 2016)",
        not_for=(
            "Anyone without known cardiovascular disease, or any decision on treatment. The "
            "built-in model comes from intensive care, and is unproven outside it."
        ),
    ),
    Recipe(
        name="heart_sound",
        title="Abnormal heart sounds",
        kinds=("heart_sound",),
        value="abnormal_probability",
        gives="probability",
        variants=(Variant("Spectrum and heart cycle", sound.FEATURES, ("quality",)),),
        candidates=(
            Candidate("Logistic regression"),
            Candidate("Extremely randomised trees", "forest"),
        ),
        target=labelled("abnormal", "cvd"),
        needs="a heart sound recording, and a label or diagnosis of healthy, abnormal or cvd",
        published="Normal against abnormal recordings (Pignatelli 2017)",
        not_for=(
            "Finding or ruling out a murmur or valve disease. Much of what it learns is the "
            "sound of each stethoscope and room, which does not carry over to another."
        ),
    ),
)
