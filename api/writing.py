"""The methods that do a module's work. Each is one step, done whole or not at all."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, Literal, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from .access import Access
from .frames import Frame, columns_of, labels_of
from .history.calls import call
from .operations.declaration import Operation, python_operations

if TYPE_CHECKING:
    from .operations.assignment import road_times, traffic, transit
    from .operations.bank import calculation, importing, scenarios, studies
    from .operations.coding import access, lines, links, nodes, splitting
    from .operations.functions import editing as functions
    from .operations.matrices import balancing, convolution, distribution, ensembles, legs
    from .operations.matrices import editing as matrices
    from .operations.network import attributes
    from .operations.network import editing as network
    from .operations.results import paths

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Elements = Literal["nodes", "links", "turns", "lines", "segments"]


def _step(bank: Access, name: str, /, **arguments: Any) -> Any:
    with bank._writing() as (opened, screen):
        return call(opened, name, arguments, screen)


def _method(
    operation: Operation[Arguments, Result],
) -> Callable[Concatenate[Access, Arguments], Result]:
    """Return an operation as a method, with its signature and its docstring."""
    signature = inspect.signature(operation.run)
    _, *parameters = signature.parameters.values()
    without_session = signature.replace(parameters=parameters)

    @wraps(operation.run)
    def method(self: Access, /, *values: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        given = without_session.bind(*values, **keywords)
        result: Result = _step(self, operation.run.__name__, **given.arguments)
        return result

    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    method.__signature__ = signature.replace(parameters=[own, *parameters])  # type: ignore[attr-defined]
    return method


class Writing(Access):
    """The part of `Bank` that changes the bank: a method for each operation declared for Python."""

    def set_matrix(self, name: str, values: ArrayLike, description: str | None = None) -> None:
        """Store a matrix, old or new (module 3.12).

        Its type follows from the shape, but a new vector needs `mo"name"` or `md"name"`. Arrays
        are in the order of `zones`; a frame or a series may be labelled by zone instead. One
        number fills a matrix. Infinity becomes `NO_PATH`, and NaN is refused.
        """
        more = {"description": description, "labels": labels_of(values) or None}
        given = {key: value for key, value in more.items() if value is not None}
        _step(self, "set_matrix", name=name, values=values, **given)

    def set_attributes(
        self, elements: Elements, columns: "Frame | Mapping[str, ArrayLike]"
    ) -> None:
        """Store network attributes from a frame such as `links()` gives (module 2.41).

        Rows are matched by `i`, `j`, `k`, `line` and `segment`, and may be any of the elements;
        without those columns they are all, in order. A new `@name` is created, and results are
        passed over.
        """
        _step(self, "set_attributes", elements=elements, columns=columns_of(columns))

    def set_table(self, name: str, columns: "Frame | Mapping[str, Any]") -> None:
        """Store a table, old or new. Its columns' names become lower case, with _ for blanks."""
        _step(self, "set_table", name=name, columns=columns_of(columns))

    def run_module(self, number: str, /, **answers: Any) -> None:
        """Run a module that another package adds, with its parameters and results by keyword."""
        _step(self, "run_module", number=number, answers=answers)

    # Only for type checkers, which cannot follow the loop below. A new operation need not be
    # listed: it is then accepted with any arguments.
    if TYPE_CHECKING:
        calculate = _method(calculation.calculate)
        delete_matrix = _method(matrices.delete_matrix)
        protect_matrix = _method(matrices.protect_matrix)
        set_ensemble = _method(ensembles.set_ensemble)
        copy_from = _method(importing.copy_from)
        create_scenario = _method(scenarios.create_scenario)
        select_scenario = _method(scenarios.select_scenario)
        change_scenario = _method(scenarios.change_scenario)
        delete_scenario = _method(scenarios.delete_scenario)
        name_scenario = _method(studies.name_scenario)
        edit = _method(network.edit)
        add_node = _method(nodes.add_node)
        add_zone = _method(nodes.add_zone)
        add_station = _method(nodes.add_station)
        move_node = _method(nodes.move_node)
        connect_node = _method(access.connect_node)
        add_link = _method(links.add_link)
        reshape_link = _method(links.reshape_link)
        split_link = _method(splitting.split_link)
        merge_links = _method(splitting.merge_links)
        add_line = _method(lines.add_line)
        extend_line = _method(lines.extend_line)
        reroute_line = _method(lines.reroute_line)
        create_attribute = _method(attributes.create_attribute)
        delete_attribute = _method(attributes.delete_attribute)
        set_function = _method(functions.set_function)
        balance = _method(balancing.balance)
        convolve = _method(convolution.convolve)
        distribute = _method(distribution.distribute)
        route_via = _method(legs.route_via)
        assign_traffic = _method(traffic.assign_traffic)
        set_volumes = _method(road_times.set_volumes)
        skim_roads = _method(road_times.skim_roads)
        analyse_paths = _method(paths.analyse_paths)
        assign_transit = _method(transit.assign_transit)

        def __getattr__(self, name: str) -> Callable[..., Any]: ...


# The methods written out above stand, since they convert frames or keywords first.
for _name, _operation in python_operations().items():
    if _name not in vars(Writing):
        setattr(Writing, _name, _method(_operation))
