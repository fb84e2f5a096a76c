from harness.report import Measured, print_table


def test_the_table_says_which_targets_are_missed(capsys):
    print_table(
        [
            Measured("a", "error", 2.0, "bpm", at_most=2.8),
            Measured("b", "answered", 70, "%", at_least=78),
            Measured("c", "error", float("nan"), at_most=1),
            Measured("d", "peer", 8.3),
        ]
    )
    verdicts = [line.split("|")[-2].strip() for line in capsys.readouterr().out.splitlines()[2:]]
    assert verdicts == ["yes", "MISSED", "MISSED", ""]


def test_a_table_with_no_targets_has_no_columns_for_them(capsys):
    print_table([Measured("a", "error", 2.0, "bpm")])
    header, _, row = capsys.readouterr().out.splitlines()
    assert (header, row) == ("| Subject | Measure | Result   |", "| a       | error   | 2.00 bpm |")
