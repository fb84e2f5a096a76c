from django.dispatch import Signal

#: Sent with `patient`, under the study's lock, when their sex or birth date was corrected.
person_corrected = Signal()
