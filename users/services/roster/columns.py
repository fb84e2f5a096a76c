"""Which column of a roster holds what: as an admin says, or else as its header suggests."""

import re
from collections import Counter
from collections.abc import Mapping

from screening.readers.headers import words
from screening.readers.rows import TableRow

#: Each column's headers, best first. "No." is not a record number: it changes when rows are sorted.
HEADERS = {
    "name": "name, full name, patient name, name of patient, participant name, patient, nombre, "
    "nom, nome, jina, नाम",
    "given_name": "first name, given name, given names, forename, prénom, vorname",
    "middle_name": "middle name",
    "family_name": "last name, family name, surname, apellido, apellidos, nachname",
    "sex": "sex, gender, sexo, sexe, geschlecht, jinsia, लिंग",
    "birth_date": "birth date, date of birth, dob, birthday, born, birth year, year of birth, yob, "
    "fecha de nacimiento, date de naissance, data de nascimento, geburtsdatum, जन्म तिथि",
    "age_years": "age years, age, age yrs, age in years, edad, idade, alter, umri, आयु, उम्र",
    "phone": "phone, phone number, phone no, mobile, mobile number, mobile no, telephone, tel, "
    "contact number, contact no, contact, teléfono, telefone, telefon, simu, फोन, मोबाइल",
    "place": "place, village, town, address, locality, location, city, गाँव, पता",
    "area": "clinic, facility, health centre, health center, sub centre, phc, block, district",
    "record_number": "record number, record no, record id, mrn, card number, card no, patient id, "
    "patient number, patient no, participant id, id",
    "consent": "consent, consented, consent given, consentimiento, consentement, सहमति",
}
#: How to fill in a column: "(dd/mm/yyyy)", "M/F", "yes/no".
HINT = re.compile(r"\s*[(\[].*|\s+\w+/\w+(?:/\w+)?\W*$")


def _key(header: str) -> str:
    return "".join(words(HINT.sub("", header[:100])))


#: A header's key to its column, and its rank among that column's headers.
KNOWN = {
    _key(header): (column, rank)
    for column, headers in HEADERS.items()
    for rank, header in enumerate(headers.split(", "))
}
#: A programme's own id for a person, such as "ABHA ID". It counts only if no two rows share one.
OTHER_ID = re.compile(r"(?i:(?:^|[\W_])(?:id|uid|uhid)(?:[\W_]*(?:no|number))?\W*$)|[a-z]I[Dd]$")


def labels_of(header: TableRow) -> list[str]:
    """A name for each column that no other has: its header, numbered if blank or repeated."""
    seen: Counter[str] = Counter()
    labels = []
    for number, cell in enumerate(header.cells, 1):
        label = " ".join(cell.split())[:100] or f"Column {number}"
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return labels


def positions_in(header: TableRow, chosen: Mapping[str, str]) -> dict[str, int]:
    """Each column's position in a row. `chosen` gives a column its label, or "" for none."""
    labels = labels_of(header)
    positions = {column: labels.index(label) for column, label in chosen.items() if label in labels}
    keys = enumerate(map(_key, header.cells))
    for (column, _), position in sorted((KNOWN[key], at) for at, key in keys if key in KNOWN):
        if column not in chosen and position not in positions.values():
            positions.setdefault(column, position)
    return positions
