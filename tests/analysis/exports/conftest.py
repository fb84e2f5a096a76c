from tests.analysis.exports.study import marked  # noqa: F401
