"""Text attributes, such as a street's name, from Python."""

import numpy as np
import pytest

import mapocho as api


@pytest.fixture
def streets(bank):
    bank.edit("t modes\na c 'car' 1 1\nt links\na 1 2 1 c\na 2 1 1 c\na 2 5 1 c")
    return bank


def test_texts_are_stored_by_their_keys(streets):
    streets.set_attributes("links", {"i": [2, 1], "j": [5, 2], "#Street": ["Alameda", 12.0]})
    assert streets.links()["#street"].tolist() == ["12", "", "Alameda"]
    streets.set_attributes("links", {"#street": ["Matta", np.nan, None]})
    assert streets.links()["#street"].tolist() == ["Matta", "", ""]
    streets.set_attributes("links", streets.links())
    streets.calculate("ul1", 7, where="#street='Mat*'")
    assert streets.links()["ul1"].tolist() == [7, 0, 0]


def test_one_is_created_and_deleted(streets):
    for elements in ("links", "nodes"):
        streets.create_attribute(elements, "#name")
    assert streets.nodes()["#name"].tolist() == ["", "", ""]
    streets.delete_attribute("#NAME")
    assert "#name" not in streets.links() and "#name" not in streets.nodes()


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda bank: bank.create_attribute("links", "#Name"), "already exists"),
        (lambda bank: bank.create_attribute("nodes", "#name", 3), "takes no default"),
        (lambda bank: bank.delete_attribute("#nam"), "did you mean #name"),
        (lambda bank: bank.set_attributes("links", {"#name": ["a", "b"]}), "must have the shape"),
        (lambda bank: bank.set_attributes("links", {"#a b": "c"}), "cannot name"),
    ],
)
def test_what_is_refused(streets, work, message):
    streets.create_attribute("links", "#name")
    with pytest.raises(api.MapochoError, match=message):
        work(streets)
