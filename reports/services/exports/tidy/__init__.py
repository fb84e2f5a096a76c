"""The tidy tables: one row a patient, a visit, a referral and so on, which join on their ids."""

from reports.services.exports.tidy import answers, care, patients, visits

TABLES = {
    table.name: table
    for table in (
        patients.TABLE,
        visits.TABLE,
        care.REFERRALS,
        care.PLANS,
        care.MEDICINES,
        care.CONTACTS,
        care.DIAGNOSES,
        answers.TABLE,
    )
}
