from django.dispatch import Signal

#: Sent with `visit`, under the study's lock, each time that its outcome is worked out.
visit_assessed = Signal()

#: Sent with `patient_id` and `moment`. A receiver returns the answers from outside any visit that
#: stood then, each with its time. After changing them, call `updates.after_history_changed`.
history_wanted = Signal()

#: Sent with `visit`. Its one receiver returns what the clinic has done since, as a `page.Care`.
care_wanted = Signal()

#: Sent at the end of each sweep, so that the apps above can retry their own unfinished work.
sweep_ran = Signal()
