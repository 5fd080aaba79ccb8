"""A bank's scenarios, with their extra attributes, fields and saved strategies."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..common.errors import some
from ..databank.network import scenario as stored
from ..formats.emme.extra_attributes import TYPE_WORDS
from .connection import one_call, warn
from .errors import ArgumentError, ExistenceError, Offered, ProtectionError, as_script_errors
from .matrices import Item, Listed
from .network.attributes import FIELD_TYPES, KINDS, checked_domain, kind_of
from .network.loading import attributes_of
from .network.network import Network
from .network.publishing import Publication

# The setting that lists the scenarios which scripts may change, but not delete.
KEPT = "scenarios kept"


class Scenario(Item):
    """One scenario of a bank."""

    @property
    def _stored(self) -> stored.Scenario:
        with as_script_errors():
            return self._connection.bank.scenario_number(self.number)

    def _change(self, operation: str, /, **arguments: Any) -> Any:
        """Run an operation that changes this scenario."""
        if self._stored.protected:
            raise ProtectionError(f"scenario {self._id} is protected against change")
        return self._connection.call(operation, self.number, **arguments)

    @property
    def number(self) -> int:
        """Its number."""
        return int(self._id)

    def __int__(self) -> int:
        return self.number

    @property
    def title(self) -> str:
        """Its title."""
        return self._stored.title

    @title.setter
    def title(self, title: str) -> None:
        self._change("change_scenario", title=str(title))

    @property
    def modify_protected(self) -> bool:
        """Whether it can be neither changed nor deleted."""
        return self._stored.protected

    @modify_protected.setter
    def modify_protected(self, protected: bool) -> None:
        self._connection.call("change_scenario", self.number, protected=bool(protected))

    @property
    def delete_protected(self) -> bool:
        """Whether scripts cannot delete it."""
        return self.modify_protected or self.number in self._connection.bank.setting(KEPT, ())

    @delete_protected.setter
    def delete_protected(self, protected: bool) -> None:
        others = set(self._connection.bank.setting(KEPT, ())) - {self.number}
        kept = sorted(others | {self.number} if protected else others)
        self._connection.call("change_settings", settings={KEPT: kept or None})

    @property
    def zone_numbers(self) -> list[int]:
        """The numbers of its centroids, in ascending order."""
        return list(self._stored.zones.array.tolist())

    @property
    def element_totals(self) -> dict[str, int]:
        """How many elements of each kind it has."""
        return self.get_network().element_totals

    @property
    def has_traffic_results(self) -> bool:
        """Whether it has the results of a traffic assignment. Setting it makes or deletes them."""
        return self._stored.has_results("auto")

    @has_traffic_results.setter
    def has_traffic_results(self, has_them: bool) -> None:
        self._change("provide_results", assignment="auto", wanted=bool(has_them))

    @property
    def has_transit_results(self) -> bool:
        """Whether it has the results of a transit assignment. Setting it makes or deletes them."""
        return self._stored.has_results("transit")

    @has_transit_results.setter
    def has_transit_results(self, has_them: bool) -> None:
        self._change("provide_results", assignment="transit", wanted=bool(has_them))

    @property
    def transit_strategies(self) -> "TransitStrategies":
        """The classes of riders that its transit assignments saved."""
        return TransitStrategies(self)

    def get_network(self) -> Network:
        """Return a copy of its network."""
        with as_script_errors():
            return Network(self._stored)

    def get_partial_network(
        self, element_types: Iterable[str], include_attributes: bool
    ) -> Network:
        """Return a copy that cannot be published. Without its attributes, they have defaults.

        It has every domain, since those that are not used cost nothing.
        """
        for domain in element_types:
            checked_domain(domain)
        network = Network(self._stored, with_values=include_attributes)
        network.publishable = False
        return network

    def publish_network(self, network: Network, resolve_attributes: bool = False) -> None:
        """Make a network this scenario's, with the results that it holds.

        To `resolve_attributes` gives the scenario just the network's extra attributes and fields.
        """
        if not isinstance(network, Network) or not network.publishable:
            raise ArgumentError("only a whole network, as get_network gives it, can be published")
        with one_call("publish_network"):
            ours, theirs = _own_attributes(self), _own_attributes(network)
            if resolve_attributes:
                self._resolve(network, ours, theirs)
            elif unpublished := [name for domain, name in theirs if (domain, name) not in ours]:
                warn(
                    f"scenario {self._id} has no {some(unpublished)}, so the network's values"
                    " are not published; create them, or give resolve_attributes=True"
                )
            for stray, meant in network._slips():
                warn(f"{stray} is no attribute, and is not published; did you mean {meant}?")
            changes = Publication(network, self._stored, self._connection.bank.dtype).arguments()
            if changes:
                self._change("publish_network", **changes)

    def _resolve(
        self, network: Network, ours: Sequence[tuple[str, str]], theirs: Sequence[tuple[str, str]]
    ) -> None:
        for domain, name in (each for each in ours if each not in theirs):
            if stored.is_field(name):
                self.delete_network_field(domain, name)
            else:
                self.delete_extra_attribute(name)
        for domain, name in (each for each in theirs if each not in ours):
            kind, default = kind_of(domain), network._tables[domain].declared[name].default
            about = network._source.fields_of(kind).get(name) or network._source.extras.get(name)
            description = about.description if about else ""
            if stored.is_field(name):
                guessed = "STRING" if isinstance(default, str) else "REAL"
                self.create_network_field(
                    domain, name, getattr(about, "type", guessed), description
                )
            else:
                self.create_extra_attribute(domain, name, default).description = description

    def attributes(self, type: str) -> list[str]:
        """Return the names of the attributes of a domain, such as LINK."""
        return list(attributes_of(self._stored, checked_domain(type)))

    def get_attribute_values(self, type: str, attributes: Iterable[str]) -> list[Any]:
        """Return an index of the elements' positions, and then an array for each attribute."""
        return self.get_network().get_attribute_values(type, attributes)

    def set_attribute_values(
        self, type: str, attributes: Iterable[str], values: Sequence[Any]
    ) -> None:
        """Store attributes from an index and arrays, such as `get_attribute_values` gives."""
        (network := self.get_network()).set_attribute_values(type, attributes, values)
        self.publish_network(network)

    def modes(self) -> Iterator[Any]:
        """Return copies of its modes."""
        return self.get_network().modes()

    def mode(self, id: Any) -> Any:
        """Return a copy of a mode; None if there is none."""
        return self.get_network().mode(id)

    def transit_vehicles(self) -> Iterator[Any]:
        """Return copies of its vehicles."""
        return self.get_network().transit_vehicles()

    def transit_vehicle(self, id: Any) -> Any:
        """Return a copy of a vehicle; None if there is none."""
        return self.get_network().transit_vehicle(id)

    def extra_attributes(self) -> Listed["ExtraAttribute"]:
        """Return its extra attributes."""
        extras = self._stored.extras
        return Listed(ExtraAttribute(self, each.kind, name) for name, each in extras.items())

    def extra_attribute(self, id: Any) -> "ExtraAttribute | None":
        """Return an extra attribute; None if there is none."""
        extra = self._stored.extras.get(name := str(id).lower())
        return ExtraAttribute(self, extra.kind, name) if extra else None

    def create_extra_attribute(
        self, type: str, id: str, default_value: float = 0.0
    ) -> "ExtraAttribute":
        """Add an extra attribute to a domain."""
        if self.extra_attribute(id):
            raise ExistenceError(f"scenario {self._id} already has the extra attribute {id}")
        return put_extra_attribute(self, type, id, "", default_value)

    def delete_extra_attribute(self, id: Any) -> None:
        """Delete an extra attribute."""
        if not self.extra_attribute(id):
            raise ExistenceError(f"scenario {self._id} has no extra attribute {id}")
        self._change("delete_attribute", name=str(id))

    def network_fields(self) -> Listed["NetworkField"]:
        """Return its fields."""
        fields = self._stored.fields
        return Listed(NetworkField(self, kind, name) for kind in fields for name in fields[kind])

    def network_field(self, type: str, id: Any) -> "NetworkField | None":
        """Return a field of a domain; None if there is none."""
        kind, name = KINDS.get(checked_domain(type)), str(id).lower()
        return (
            NetworkField(self, kind, name)
            if kind and name in self._stored.fields_of(kind)
            else None
        )

    def create_network_field(
        self, type: str, id: str, atype: str, description: str = ""
    ) -> "NetworkField":
        """Add a field to a domain. Its `atype` is STRING, REAL, INTEGER32 or BOOLEAN."""
        if self.network_field(type, id):
            raise ExistenceError(f"the {type}s of scenario {self._id} already have the field {id}")
        return put_network_field(self, type, id, atype, description)

    def delete_network_field(self, type: str, id: Any) -> None:
        """Delete a field from a domain."""
        if not self.network_field(type, id):
            raise ExistenceError(f"the {type}s of scenario {self._id} have no field {id}")
        self._change("drop_field", kind=kind_of(type), name=str(id).lower())


def _own_attributes(owner: Scenario | Network) -> list[tuple[str, str]]:
    """Return the domain and the name of each extra attribute and field."""
    return [
        (domain, name) for domain in KINDS for name in owner.attributes(domain) if name[0] in "@#"
    ]


class _Attribute(Item):
    """What an extra attribute and a field share."""

    def __init__(self, scenario: Scenario, kind: stored.Kind, name: str) -> None:
        super().__init__(scenario.emmebank, name)
        self._scenario, self._kind = scenario, kind

    def _identity(self) -> tuple[object, ...]:
        return self._scenario, self._kind, self._id

    @property
    def _stored(self) -> Any:
        scenario = self._scenario._stored
        if (found := {**scenario.extras, **scenario.fields_of(self._kind)}.get(self._id)) is None:
            raise ExistenceError(f"{self._id} has been deleted")
        return found

    @property
    def name(self) -> str:
        """The same as its id."""
        return self._id

    @property
    def scenario(self) -> Scenario:
        """The scenario that has it."""
        return self._scenario

    @property
    def type(self) -> str:
        """Its domain."""
        return TYPE_WORDS[self._kind]

    @property
    def description(self) -> str:
        """What it holds."""
        return str(self._stored.description)

    @description.setter
    def description(self, description: str) -> None:
        named = {"kind": self._kind, "name": self._id}
        self._scenario._change("redescribe_attribute", **named, description=description or "")


class ExtraAttribute(_Attribute):
    """An attribute whose name begins with @. It holds numbers."""

    @property
    def default_value(self) -> float:
        """The value that a new element gets."""
        return float(self._stored.default)

    def initialize(self, value: float = 0.0) -> None:
        """Give every element one value, which becomes the default."""
        put_extra_attribute(self._scenario, self.type, self._id, self.description, value)


class NetworkField(_Attribute):
    """An attribute whose name begins with #."""

    @property
    def atype(self) -> str:
        """The type of its values."""
        return str(self._stored.type)


def put_extra_attribute(
    scenario: Scenario, domain: str, id: Any, description: str | None, default: float | None
) -> ExtraAttribute:
    """Make an extra attribute, in place of any that has its name."""
    kind, name = kind_of(domain), str(id).lower()
    if not name.startswith("@"):
        raise ArgumentError(f"'{id}' cannot name an extra attribute", "begin it with @")
    scenario._change(
        "put_attribute", kind=kind, name=name, description=description or "", default=default or 0.0
    )
    return ExtraAttribute(scenario, kind, name)


def put_network_field(
    scenario: Scenario, domain: str, id: Any, atype: str, description: str | None
) -> NetworkField:
    """Make a field, in place of any that has its name."""
    kind, name = kind_of(domain), str(id).lower()
    if atype not in FIELD_TYPES:
        raise ArgumentError(
            f"{atype!r} is no type of field", f"choose from {', '.join(FIELD_TYPES)}"
        )
    if not stored.is_field(name):
        raise ArgumentError(f"'{id}' cannot name a field", "begin it with #")
    scenario._change(
        "put_attribute", kind=kind, name=name, description=description or "", type=atype
    )
    return NetworkField(scenario, kind, name)


class StrategyFile(NamedTuple):
    """One saved class of riders."""

    name: str
    data: dict[str, Any]


class TransitStrategies(Offered):
    """The classes of riders whose strategies a scenario has saved."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def strat_files(self) -> list[StrategyFile]:
        """Return the classes, in the order of assignment."""
        saved = self._scenario._stored.strategies
        return [
            StrategyFile(name, {"demand": each.setup.demand, "modes": list(each.setup.modes)})
            for name, each in (saved.classes if saved else {}).items()
        ]

    def strat_file(self, name: str) -> StrategyFile | None:
        """Return a class; None if there is none of that name."""
        return next((each for each in self.strat_files() if each.name == name), None)

    @property
    def data(self) -> dict[str, Any]:
        """The demand and the modes of the last class, and under "classes" those of each."""
        classes = [{"name": name, **data} for name, data in self.strat_files()]
        return (
            {**classes[-1], "multi_class": len(classes) > 1, "classes": classes} if classes else {}
        )

    def delete_strat_file(self, name: str) -> None:
        """Forget the strategies of a class."""
        if not self.strat_file(name):
            raise ExistenceError(f"scenario {self._scenario} has no saved class {name}")
        self._scenario._change("drop_classes", names=[name])

    def clear(self) -> None:
        """Forget the strategies of every class."""
        self._scenario._change("drop_classes", names=[each.name for each in self.strat_files()])
