import pytest

from screening import i18n
from screening.notes import Note

PACKAGE = i18n.LOCALE_FOLDER.parent


@pytest.mark.parametrize("language", sorted(set(i18n.LANGUAGES) - {"en"}))
def test_every_marked_text_is_translated_with_the_same_placeholders(language):
    marked = {text for text, _ in i18n.marked_texts(PACKAGE)}
    missing = marked - set(i18n.messages(i18n.LOCALE_FOLDER, language))
    assert not missing, f"Run `python -m screening.i18n screening {language}`, then translate."


def test_a_note_is_translated_with_its_text_parameters():
    note = Note("answer", "Complete the questionnaire: {inputs}.", {"inputs": ["Age", "Sex"]})
    assert i18n.translate(note, "hi") == "प्रश्नावली पूरी करें: उम्र, लिंग।"
    assert i18n.translate(note, "en") == i18n.translate(note, "xx") == note.message
    assert i18n.translate(Note.verbatim("odd", "{0} {"), "hi") == "{0} {"


@pytest.mark.parametrize(
    ("wanted", "offered"),
    [("hi-IN", "hi"), ("HI", "hi"), ("fr", "en"), ("../hi", "en"), ("", "en")],
)
def test_the_nearest_offered_language_is_chosen(wanted, offered):
    assert i18n.best_language(wanted) == offered


def test_the_command_starts_a_catalogue_and_keeps_translations_when_it_updates(tmp_path, capsys):
    (tmp_path / "a.py").write_text('N_("From Python, 5% sure")')
    (tmp_path / "b.html").write_text('{{ _("From Jinja {n}", n=1) }}')
    (tmp_path / "c.js").write_text('t("From JavaScript"); html`<p>${t("From a literal")}</p>`;')
    i18n.main([str(tmp_path), "hi"])
    assert "4 texts to translate" in capsys.readouterr().out

    path = tmp_path / "locale" / "hi.po"
    text = path.read_text("utf-8")
    for english, hindi in [("From Python, 5% sure", "पायथन"), ("From Jinja {n}", "जिंजा {m}")]:
        text = text.replace(f'"{english}"\nmsgstr ""', f'"{english}"\nmsgstr "{hindi}"')
    path.write_text(text, "utf-8")
    (tmp_path / "c.js").write_text('t("New")')
    assert i18n.update_catalogue(tmp_path, "hi") == ["From Jinja {n}", "New"]
    assert i18n.messages(tmp_path / "locale", "hi") == {"From Python, 5% sure": "पायथन"}


def test_the_command_refuses_an_unknown_language(tmp_path, capsys):
    with pytest.raises(SystemExit):
        i18n.main([str(tmp_path), "klingonese"])
    assert "not a known language" in capsys.readouterr().err
