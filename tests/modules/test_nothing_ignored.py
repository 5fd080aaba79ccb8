"""Real macros mean what they meant, and a dialog uses, reports or refuses all that it is given."""

from pathlib import Path

import pytest

from ..support import fault_case


@pytest.fixture
def ran(modeller):
    """Runs a case's macro, after importing its network."""

    def of_case(name, macro):
        fault_case(name)
        if Path("network.in").exists():
            assert modeller.run("import network.in") == 0
        assert (modeller.call(macro), modeller.complaints) == (0, "")
        return modeller

    return of_case


def test_max_and_min_bind_as_plus_and_minus_do(ran):
    bank = ran("max-min", "calculate.mac").bank
    values = [bank.scalar(name) for name in ("capped", "speed", "quotient")]
    assert values == pytest.approx([0.21, 5, 2])


@pytest.mark.parametrize(
    ("text", "is_doubtful"),
    [
        ("1 .max. 2 + 3", True),
        ("1 .min. 2 * 4 - 3", True),
        ("1 + 2 .max. 3", False),
        ("1 .max. (2 + 3)", False),
        ("(1 .max. 2) + 3", False),
        ("1 .max. -2e-3", False),
    ],
)
def test_check_names_the_shape_whose_meaning_rests_on_inference(mapocho, text, is_doubtful):
    Path("it.mac").write_text(f"~calc ms1 = {text}\n")
    ending = mapocho("check", "it.mac")
    assert ("brackets are safer" in ending.out + ending.err) == is_doubtful


def test_register_b_tells_that_the_report_device_is_asked_for(ran):
    assert ran("register-b", "fill.mac").matrix("mf1").tolist() == [[3, 3], [3, 3]]


def test_one_class_with_a_cost_takes_a_mode(ran):
    modeller = ran("cost-mode", "assign.mac")
    assert modeller.values("link", "volau")[10, 20] == 100 and modeller.matrix("mf2")[0, 1] == 18


def marked(modeller):
    return {link for link, value in modeller.values("link", "ul1").items() if value == 7}


def test_a_selection_on_one_line(ran):
    assert marked(ran("one-line-selection", "mark.mac")) == {(10, 20)}


@pytest.mark.parametrize(
    ("selection", "links"),
    [
        ("mod=b & !mod=c", {(30, 20), (20, 10)}),
        ("i=1 or j=2", {(1, 10), (30, 2)}),
        ("i=1 j=2", {(1, 10), (30, 2)}),
        ("type = 2,3 and not i = 30", {(10, 20), (20, 10)}),
        ("type=2 xor mod=b", {(20, 30), (20, 10)}),
        ("MOD=b AND 3", {(20, 10)}),
    ],
)
def test_clauses_on_one_line_are_taken_from_left_to_right(modeller, selection, links):
    fault_case("one-line-selection")
    modeller.enter("import network.in", f"2.41;1;y;ul1;7;;{selection};;4;q")
    assert marked(modeller) == links


@pytest.mark.parametrize(
    ("answers", "warning"),
    [
        ("2.41;1;y;ul1;7;;mod=cx;;4;q", "has no mode 'x'"),
        ("2.41;1;y;ul1;7;;type=9,1;;4;q", "runs backwards"),
        ("2.41;1;y;ut1;7;;line=west;;4;q", "no line is named west"),
        ("2.41;1;y;ul1 ul2;7;;all;4;q", "'ul2' is more than"),
        ("2.41 1;q", "'1' is more than"),
        ("s=1 2", "'2' is more than"),
        ("calc mf1 = 1 from 1, 70-80", "there is no zone in 70-80"),
    ],
)
def test_what_has_no_effect_is_reported(town, answers, warning):
    town.enter(answers, warning=warning)


@pytest.mark.parametrize("selection", ["type>1", "mod=c and", "type=1,2,3", "type=1 and lanes="])
def test_a_selection_that_is_half_understood_is_refused(town, selection):
    assert "selection" in town.refused(f"2.41;1;y;ul1;7;;{selection}")
