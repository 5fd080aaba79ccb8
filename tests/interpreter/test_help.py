from pathlib import Path

import pytest

from mapocho.cli.main import commands
from mapocho.interpreter.language.macro_files import STANDARD_MACROS
from mapocho.interpreter.menu.help import help_text, topics
from mapocho.interpreter.menu.manual import jobs


@pytest.mark.parametrize("topic", topics())
def test_every_topic_has_help_that_fits_the_screen(topic):
    lines = help_text(topic, 80).splitlines()
    assert len(lines) > 1 and max(map(len, lines)) <= 80


def test_a_modules_help_has_its_dialogs_questions_in_order(three_zones):
    three_zones.type("3.25", "1", "mf1", "mf2", "all", "", "")
    asked = [
        line.partition(":")[0]
        for line in three_zones.shown.splitlines()
        if line.startswith(("Cost", "Inter", "Logit"))
    ]
    assert len(asked) == 4 and "\n    ".join(asked) in help_text("3.25", 80)


def test_help_in_a_pipe_and_at_the_command_line(modeller, mapocho):
    assert modeller.type("help logsum", "3.12", "?", "2", "?", "", "q") == 0
    assert (
        "logsum(s, u, ...)" in modeller.shown and "answer the number of a choice" in modeller.shown
    )
    assert "--trace" in mapocho("help", "run").out and "3.22" in mapocho("help", "balancing").out
    assert "did you mean heatmap?" in mapocho("help", "heatmpa").err


def test_help_on_a_macro_says_where_to_copy_it_from(mapocho):
    shown = mapocho("help", "assign").out.splitlines()
    first = Path(shown[-1].removeprefix("It is ")).read_text("utf-8").splitlines()[0]
    assert first.removeprefix("~# ") in shown and "  gap: amount = 1e-6" in shown


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("counts", "mapocho validate counts.csv"),
        ("select link", "mapocho run select_link"),
        ("Matrix Estimation", "mapocho run adjust"),
        ("cordon", "mapocho subarea"),
        ("holdout", "counts.md"),
        ("Spiess", "See also"),
        ("jobs", "mapocho run pivot"),
    ],
)
def test_help_by_task(words, expected, mapocho, modeller):
    shown = mapocho("help", *words.split()).out
    assert expected in shown and "\n    " in shown and max(map(len, shown.splitlines())) <= 80
    assert modeller.type(f"help {words}") == 0 and expected in modeller.shown


def test_help_gives_an_example_only_of_what_was_asked(mapocho):
    assert "mapocho subarea NEW --polygon" in mapocho("help", "subarea").out
    assert "visitors" not in mapocho("help", "emmebank").out


def test_each_job_names_a_command_that_exists():
    for job in jobs():
        program, command, macro, *_ = [*job.command.split(), "", ""]
        if program == "mapocho":
            assert command in commands.commands
            assert command != "run" or (STANDARD_MACROS / f"{macro}.mac").exists()
    assert len(jobs()) > 25
