"""A medicine's name and dose are free text. De-identified, only known words are let through."""

import re
from collections.abc import Mapping

from reports.services.exports.selection import Selection

UNLISTED = "unlisted"
#: Only for telling a medicine's name from other text. It recommends nothing.
GENERIC_NAME = re.compile(
    "amlodipine|nifedipine|felodipine|cilnidipine|diltiazem|verapamil"
    "|(lo|telmi|val|cande|irbe|olme)sartan|(enala|lisino|rami|capto|perindo)pril"
    "|hydrochlorothiazide|chlorthalidone|chlortalidone|indapamide|bendroflumethiazide"
    "|furosemide|torasemide|spironolactone|methyldopa|hydralazine|clonidine|prazosin"
    "|atenolol|bisoprolol|metoprolol|propranolol|nebivolol|carvedilol|labetalol"
    "|metformin|gliclazide|glibenclamide|glimepiride|glipizide|insulin|pioglitazone"
    "|(sita|vilda|lina)gliptin|(dapa|empa)gliflozin|(atorva|simva|rosuva|prava)statin"
    "|aspirin|clopidogrel|warfarin|apixaban|rivaroxaban|dabigatran|digoxin"
)
#: Such as `5 mg`, `40/12.5 mg OD` or `1 tablet twice a day`. No date or phone number fits it.
PLAIN_DOSE = re.compile(
    r"\d{1,4}(\.\d{1,3})?((/\d{1,4}(\.\d{1,3})?)? ?(mg|mcg|µg|g|ml|iu|units?|tablets?))"
    r"(,? (od|bd|bid|tds|tid|qds|once|twice|daily|a day|at night|in the morning))*"
)


class MedicineNames:
    def __init__(self, selection: Selection) -> None:
        self._identified = selection.identity.identified
        self._listed = {each.name.casefold(): each for each in selection.study.medicines.all()}

    def of(self, medicine: Mapping[str, str]) -> tuple[str, str]:
        """The name and the dose, as this export may show them."""
        name, dose = medicine["name"], medicine["dose"]
        if self._identified:
            return name, dose
        listed = self._listed.get(name.casefold())
        if not (PLAIN_DOSE.fullmatch(dose.casefold()) or (listed and dose in listed.doses)):
            dose = ""
        if listed:
            return listed.name, dose
        parts = re.split(r"\s*[+/]\s*", name.casefold())
        return " + ".join(parts) if all(map(GENERIC_NAME.fullmatch, parts)) else UNLISTED, dose
