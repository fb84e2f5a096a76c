"""The consent text that a new study starts with. It is here so that it is translated."""

from screening.notes import N_

DEFAULT_CONSENT = N_(
    "We would like to ask about your health and measure your pulse, to see whether you should "
    "visit a clinic. This is a screening, not a diagnosis. Your answers and recordings are kept "
    "by this programme, and may be used without your name to improve the screening. You may say "
    "no, or change your mind later, and your care will not be affected. Do you agree?"
)
