"""What programs were written against keeps working, and so do the steps that banks have logged."""

import inspect

import mapocho as api

from ..support import load_case


def parameters(name):
    owner, _, attribute = name.rpartition(".")
    function = getattr(api.Bank if owner else api, attribute)
    return inspect.signature(function).parameters.values()


def spelt(parameter):
    return "*, " * (parameter.kind is parameter.KEYWORD_ONLY) + str(
        parameter.replace(annotation=parameter.empty)
    )


def test_no_name_is_lost():
    assert set(load_case("interface")["names"]) <= {*api.__all__, *dir(api.Bank)}


def test_parameters_keep_their_order_and_defaults_and_new_ones_are_optional():
    for name, released in load_case("interface")["calls"].items():
        now = list(parameters(name))
        assert [spelt(each) for each in now[: len(released)]] == released, name
        assert all(each.default is not each.empty for each in now[len(released) :]), name
