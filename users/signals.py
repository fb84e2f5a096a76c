from django.dispatch import Signal

#: Sent with `patient`, under the study's lock, when their sex or birth date was corrected.
person_corrected = Signal()
#: Sent with `study` and `patient_ids`, under the study's lock, for patients inserted in bulk.
patients_imported = Signal()
#: Sent under the study's lock, for what is kept outside the tables of patient data.
patient_erased = Signal()
