"""Translation for the whole product, from gettext catalogues that are read with no compile step.

    python -m screening.i18n PACKAGE_FOLDER LANGUAGE

starts or updates PACKAGE_FOLDER/locale/LANGUAGE.po from the folder's Python, Jinja and JavaScript.
"""

import argparse
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING

from babel import Locale, UnknownLocaleError

from screening.notes import Note

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

LOCALE_FOLDER = Path(__file__).with_name("locale")
SOURCE_LANGUAGE = "en"
#: Code to the language's own name. A language is offered once it has a catalogue here.
LANGUAGES = {
    code: Locale.parse(code).display_name or code
    for code in (SOURCE_LANGUAGE, *sorted(path.stem for path in LOCALE_FOLDER.glob("*.po")))
}

#: Babel's extractor for each kind of source file, and the calls that mark text in any of them.
_EXTRACTORS = {".py": "python", ".html": "jinja2.ext:babel_extract", ".js": "javascript"}
_MARKERS = dict.fromkeys(("N_", "_", "t"))


def best_language(wanted: str) -> str:
    """The offered language for a tag such as "hi-IN", or English."""
    tag = wanted.replace("-", "_").lower()
    offered = {code.lower(): code for code in LANGUAGES}
    return offered.get(tag) or offered.get(tag.partition("_")[0], SOURCE_LANGUAGE)


def messages(folder: Path, language: str) -> dict[str, str]:
    """English text to its translation, from the catalogue in a `locale` folder.

    Left out, so that English shows: what is untranslated or fuzzy, or has other placeholders.
    """
    return dict(_messages(folder, best_language(language)))


@cache
def _messages(folder: Path, language: str) -> Mapping[str, str]:
    path = folder / f"{language}.po"
    if not path.is_file():
        return {}
    return {str(m.id): str(m.string) for m in _read(path) if m.id and _is_usable(m)}


def _is_usable(message: "Message") -> bool:
    alike = _placeholders(str(message.string)) == _placeholders(str(message.id))
    return bool(message.string) and not message.fuzzy and alike


def _placeholders(text: str) -> set[str] | None:
    """The names in braces, or None where the braces do not pair up."""
    try:
        parts = list(Formatter().parse(text))
    except ValueError:
        return None
    return {f"{name}:{spec}" if spec else name for _, name, spec, _ in parts if name is not None}


def gettext(text: str, language: str) -> str:
    """One of this package's marked texts in the language, or else as it is."""
    return _messages(LOCALE_FOLDER, best_language(language)).get(text, text)


def translate(note: Note, language: str) -> str:
    """The note's sentence in the language. Its text parameters are translated too."""

    def shown(value: str | float | list[str]) -> str | float:
        if isinstance(value, list):
            return ", ".join(gettext(item, language) for item in value)
        return gettext(value, language) if isinstance(value, str) else value

    params = {name: shown(value) for name, value in note.params.items()}
    return gettext(note.template, language).format_map(params)


def marked_texts(package: Path) -> Iterator[tuple[str, str]]:
    """Each text marked for translation under the folder, with the path of its file."""
    from babel.messages.extract import extract_from_file

    options = {"silent": "false", "template_string": True, "parse_template_string": True}
    for path in sorted(package.rglob("*")):
        if path.suffix in _EXTRACTORS and not _is_django_template(path):
            for _, text, *_ in extract_from_file(
                _EXTRACTORS[path.suffix], path, _MARKERS, options=options
            ):
                yield str(text), path.relative_to(package).as_posix()


def _is_django_template(path: Path) -> bool:
    """Jinja cannot parse these, and Django keeps them in an app's own `templates` folder."""
    return any(up.name == "templates" and (up.parent / "apps.py").exists() for up in path.parents)


def update_catalogue(package: Path, language: str) -> list[str]:
    """Start or update the package's catalogue, and give the texts that are still to translate."""
    from babel.messages import Catalog, pofile

    path = package / "locale" / f"{language}.po"
    template = Catalog()
    for text, source in marked_texts(package):
        template.add(text, locations=[(source, 0)])
    catalogue = _read(path) if path.exists() else _new_catalogue(language)
    catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
    for message in catalogue:
        message.flags.discard("python-format")  # Babel's guess at any per cent sign.
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=0, ignore_obsolete=True, include_lineno=False)
    _messages.cache_clear()
    return [str(m.id) for m in catalogue if m.id and not _is_usable(m)]


def _new_catalogue(language: str) -> "Catalog":
    from babel.messages import Catalog

    comment = f"# PyMedServer in {Locale.parse(language).english_name}."
    nobody = {"msgid_bugs_address": " ", "last_translator": " ", "language_team": " "}
    return Catalog(language, header_comment=comment, project="PyMedServer", fuzzy=False, **nobody)


def _read(path: Path) -> "Catalog":
    from babel.messages import pofile

    with path.open("rb") as file:
        return pofile.read_po(file)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m screening.i18n", description="Update a catalogue.")
    parser.add_argument("package", type=Path, help="the folder to search, such as screening")
    parser.add_argument("language", help="a language code, such as hi or pt_BR")
    given = parser.parse_args(arguments)
    if not given.package.is_dir():
        parser.error(f"{given.package} is not a folder")
    try:
        language = str(Locale.parse(given.language.replace("-", "_")))
    except (ValueError, UnknownLocaleError):
        parser.error(f"{given.language} is not a known language code")
    left = update_catalogue(given.package, language)
    print(f"{given.package / 'locale' / language}.po: {len(left)} texts to translate")


if __name__ == "__main__":
    main()
