from django.dispatch import Signal

#: Sent with `measurement` in the transaction that stores it, under the study's lock.
#: `replaced` is the earlier measurement that it corrects, or None.
measurement_stored = Signal()

#: Sent likewise when a measurement is marked as entered in error.
measurement_voided = Signal()
