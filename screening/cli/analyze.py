"""`pymedserver analyze`: results from files, with no server or database."""

import argparse
import difflib
import os
import sys
from contextlib import closing
from pathlib import Path

from screening import fields, kinds
from screening.cli import output
from screening.cli.batch import Settings, run_all
from screening.cli.jobs import Job, find_jobs, page_names
from screening.cli.terminal import ProgressBar, printable
from screening.errors import InvalidInput
from screening.readers.columns import check_names
from screening.readers.people import Options
from screening.result import Status

ALL_OK, SOME_NOT_OK, WRONG_USAGE = 0, 1, 2
#: As a shell reports a program ended by Ctrl-C or by a closed pipe.
INTERRUPTED, PIPE_CLOSED = 130, 141


class UsageError(Exception):
    pass


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if every result is ok, 1 if some are not, 2 for wrong usage."
    add = parser.add_argument
    add("kind", choices=kinds.names(), metavar="KIND", help=f"one of: {', '.join(kinds.names())}")
    add("files", nargs="+", metavar="FILE", help="recordings, tables of people, or folders of them")
    add("--json", action="store_true", help="print one result a line, as JSON")
    add("--html", type=Path, metavar="DIR", help="also write a result page for each, into DIR")
    add("--rate", metavar="HZ", help="the sampling rate of files that have no time column")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an answer for every file, or for a table's blank cells: --set height_cm=170",
    )
    add(
        "--column",
        action="append",
        default=[],
        metavar="HEADER=NAME",
        help="what a column is, by its header or number: --column leitura=ecg, --column 3=ignore",
    )
    add(
        "--code",
        action="append",
        default=[],
        metavar="NAME=CODE:ANSWER,...",
        help="what the codes in a table of people mean: --code sex=1:male,2:female",
    )
    add("--language", default="en", help="of the table and the pages (default: en)")
    add(
        "--model",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a model from `pymedserver train`, in place of the built-in one",
    )


def run(args: argparse.Namespace) -> int:
    try:
        kind = kinds.get(args.kind)
        options = _options(kind, args.column, args.code)
        return _analyse(_settings(args, options), list(find_jobs(kind, args.files, options)), args)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output again as it exits, which would print an error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (UsageError, InvalidInput, OSError) as error:
        print(f"pymedserver analyze: error: {printable(str(error))}", file=sys.stderr)
        return WRONG_USAGE


def _analyse(settings: Settings, jobs: list[Job], args: argparse.Namespace) -> int:
    if args.html:
        args.html.mkdir(parents=True, exist_ok=True)
    status = ALL_OK
    bar = ProgressBar(sys.stderr, len(jobs))
    with closing(run_all(settings, jobs, bar.show)) as results:
        for job, name, (entry, html) in zip(jobs, page_names(jobs), results, strict=True):
            if html:
                (args.html / name).write_text(html, encoding="utf-8")
            if sys.stdout.isatty():
                bar.clear()
            if args.json:
                print(output.as_json(job, entry), flush=True)
            else:
                print(output.as_table(job, entry, settings.language), flush=True)
            if entry.result.status is not Status.OK:
                status = SOME_NOT_OK
    bar.clear()
    return status


def _settings(args: argparse.Namespace, options: Options) -> Settings:
    from screening import learning

    answers = _answers(kinds.get(args.kind), args.set, args.rate)
    models = [learning.load(path) for path in args.model]
    return Settings(
        args.kind,
        answers,
        models or None,
        _language(args.language),
        bool(args.html),
        options.assignments,
    )


def _options(kind: kinds.Kind, columns: list[str], codes: list[str]) -> Options:
    assignments = dict(_pair(text, "=", "--column takes HEADER=NAME") for text in columns)
    meanings: dict[str, dict[str, str]] = {}
    usage = "--code takes NAME=CODE:ANSWER,CODE:ANSWER"
    for name, listed in (_pair(text, "=", usage) for text in codes):
        meanings.setdefault(name, {}).update(_pair(item, ":", usage) for item in listed.split(","))
    options = Options(assignments, meanings)
    if kind.reader is None:
        options.check(kind.fields)
    elif codes:
        raise UsageError(f"--code is for tables of people, and {kind.name} takes recordings.")
    else:
        check_names(assignments, kind.reader.channels)
    return options


def _pair(text: str, mark: str, usage: str) -> tuple[str, str]:
    """Split at the last mark, since a header may hold one too."""
    left, _, right = text.rpartition(mark)
    if not left.strip():
        raise UsageError(f"{usage}, not {text!r}.")
    return left.strip(), right.strip()


def _answers(kind: kinds.Kind, settings: list[str], rate: str | None) -> dict[str, str]:
    names = [field.name for field in kind.fields]
    answers = {}
    if rate is not None:
        if fields.RATE.name not in names:
            raise UsageError(f"--rate is for recordings, and {kind.name} has none.")
        answers[fields.RATE.name] = rate
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise UsageError(f"--set takes NAME=VALUE, not {setting!r}.")
        if name not in names:
            close = [known for known in names if known.startswith(name)]
            listed = ", ".join(close or difflib.get_close_matches(name, names) or names)
            raise UsageError(f"{name!r} is not a field of {kind.name}. Try: {listed}.")
        answers[name] = value
    kind.clean(answers)
    return answers


def _language(wanted: str) -> str:
    if wanted == "en":
        return wanted
    from screening import i18n

    language = i18n.best_language(wanted)
    if language[:2] != wanted[:2].lower():
        raise UsageError(f"There is no language {wanted!r}. Use {', '.join(i18n.LANGUAGES)}.")
    return language
