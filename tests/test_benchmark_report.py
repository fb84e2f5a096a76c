from benchmarks.report import Row, print_table


def test_the_table_says_which_targets_are_missed(capsys):
    print_table(
        [
            Row("a", "error", 2.0, "bpm", at_most=2.8),
            Row("b", "answered", 70, "%", at_least=78),
            Row("c", "error", float("nan"), at_most=1),
            Row("d", "peer", 8.3),
        ]
    )
    verdicts = [line.split("|")[-2].strip() for line in capsys.readouterr().out.splitlines()[2:]]
    assert verdicts == ["yes", "MISSED", "MISSED", ""]
