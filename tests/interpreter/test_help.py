from pathlib import Path

import pytest

from mapocho.interpreter.menu.help import help_text, topics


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
