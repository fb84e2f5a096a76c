from django.dispatch import Signal

#: Sent with `visit`, under the study's lock, each time that its outcome is stored.
visit_assessed = Signal()

#: Sent at the end of each sweep, so that the apps above can retry their own unfinished work.
sweep_ran = Signal()
