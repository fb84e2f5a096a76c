from tests.reports.exports.study import marked  # noqa: F401
