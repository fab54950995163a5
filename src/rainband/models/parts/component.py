"""The immutable parts that models are composed of."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, lru_cache
from typing import Any, ClassVar, Self, TypeVar, cast

from pydantic import ValidationInfo, field_validator

from rainband.core.errors import ModelError, unknown
from rainband.core.schema import Schema
from rainband.models.parts.parameter import Parameter, PerSite, typical_value, with_parameters
from rainband.network.places import Domain

Method = TypeVar("Method", bound=Callable[..., Any])


class Component(Schema):
    """A part of a model. Fields annotated with a `Parameter` are checked, shown and fitted.

    A family of parts, such as footprints, is an abstract subclass that sets `family`. A member
    sets `kind`, and can be chosen by that name as soon as its class is defined.
    """

    __slots__ = ("_hash",)

    error_type = ModelError
    family: ClassVar[str] = "part"
    kind: ClassVar[str] = ""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """List the declared parameters in the docstring, so that each is described only once."""
        super().__pydantic_init_subclass__(**kwargs)
        descriptions = {}
        for name, field in cls.model_fields.items():
            by_gauge = " One value, or a dict by gauge id." if field.annotation == PerSite else ""
            for mark in field.metadata:
                if isinstance(mark, Parameter):
                    descriptions[name] = mark.describe() + by_gauge
        if cls.__doc__ and descriptions:
            cls.__doc__ = with_parameters(cls.__doc__, descriptions)

    @classmethod
    def kinds(cls) -> dict[str, type[Self]]:
        """List the members of this family by name."""
        members = {cls.kind: cls} if vars(cls).get("kind") else {}
        for subclass in cls.__subclasses__():
            members |= subclass.kinds()
        return dict(sorted(members.items()))

    @classmethod
    def named(cls, kind: object) -> type[Self]:
        """Look up a member of this family."""
        kinds = cls.kinds()
        if not isinstance(kind, str) or kind not in kinds:
            raise ModelError(unknown(cls.family, kind, kinds))
        return kinds[kind]

    @classmethod
    def initial(cls, domain: Domain, **given: Any) -> Self:
        """Make the part that a fit starts from: typical values, except those given."""
        typical = {name: spec.middle for name, spec in _declared(cls).items() if spec.typical}
        return cls(**typical | given)

    @classmethod
    def from_document(cls, document: object) -> Self:
        """Undo `to_document`."""
        if isinstance(document, cls):
            return document
        if not isinstance(document, Mapping):
            raise ModelError(f"Expected a {cls.family}, but found {document!r:.60}.")
        values = dict(document)
        return cls.named(values.pop("kind", None))(**values)

    def to_document(self) -> dict[str, Any]:
        """Describe the part in the plain values that JSON can hold."""
        return {"kind": self.kind} | {
            name: value.to_document() if isinstance(value, Component) else value
            for name, value in self
        }

    def parameters(self) -> Iterator[tuple[str, Parameter, PerSite]]:
        """Yield each parameter's name, description and value, those of inner parts included."""
        declared = _declared(type(self))
        for name, value in self:
            if isinstance(value, Component):
                yield from value.parameters()
            elif name in declared:
                yield name, declared[name], value

    def value_of(self, name: str) -> PerSite:
        """Give a parameter's value, wherever in the part it is."""
        return next(value for found, _, value in self.parameters() if found == name)

    def shown(self) -> Iterator[tuple[str, Parameter, float]]:
        """Yield the numbers to show: the median of those by gauge, and each entry of a table."""
        by_site, hidden = self.site_parameters(), self.hidden_parameters()
        for name, spec, value in self.parameters():
            if name in hidden:
                continue
            if not isinstance(value, dict):
                yield name, spec, value
            elif name in by_site:
                yield name, spec, typical_value(value)
            else:
                yield from ((f"{name}[{key}]", spec, entry) for key, entry in value.items())

    def hidden_parameters(self) -> set[str]:
        """Name the parameters whose values would mislead if they were shown."""
        inner = [part for _, part in self if isinstance(part, Component)]
        return {name for part in inner for name in part.hidden_parameters()}

    def site_parameters(self) -> list[str]:
        """Name the parameters that may have a value for each gauge."""
        fields = type(self).model_fields
        inner = [part for _, part in self if isinstance(part, Component)]
        own = [name for name, field in fields.items() if field.annotation == PerSite]
        return own + [name for part in inner for name in part.site_parameters()]

    def replace(self, **values: Any) -> Self:
        """Copy the part with some parameters changed, wherever in it they are."""
        known = set(self._field_names())
        for name in values.keys() - known:
            raise ModelError(unknown("parameter", name, sorted(known)))
        return self.from_document(self.unchecked(values).to_document())

    def unchecked(self, values: Mapping[str, Any]) -> Self:
        """Do as `replace` without its checks, for a search that keeps within bounds itself."""
        changes = {}
        for name, value in vars(self).items():
            if name in values:
                changes[name] = values[name]
            elif isinstance(value, Component):
                changes[name] = value.unchecked(values)
        return self.model_copy(update=changes) if changes else self

    def ratios_to(self, other: Self) -> dict[str, float]:
        """Name the fields that differ in a part of the same form, with their ratios or else NaN."""
        ratios: dict[str, float] = {}
        for (name, own), new in zip(vars(self).items(), vars(other).values(), strict=True):
            if isinstance(own, Component):
                ratios |= own.ratios_to(new)
            elif own != new:
                ratios[name] = new / own if isinstance(own, float) and own else math.nan
        return ratios

    def _field_names(self) -> Iterator[str]:
        for name, value in self:
            yield name
            if isinstance(value, Component):
                yield from value._field_names()

    def __hash__(self) -> int:
        # Kept, since a fit looks each part up in many caches.
        try:
            return cast(int, object.__getattribute__(self, "_hash"))
        except AttributeError:
            values = [frozenset(v.values()) if type(v) is dict else v for v in vars(self).values()]
            object.__setattr__(self, "_hash", hash(tuple(values)))
            return hash(self)

    @field_validator("*", mode="before")
    @classmethod
    def _build_inner_part(cls, value: Any, field: ValidationInfo) -> Any:
        family = cls.model_fields[str(field.field_name)].annotation
        if isinstance(family, type) and issubclass(family, Component):
            return family.from_document(value)
        return value

    @field_validator("*")
    @classmethod
    def _check_range(cls, value: Any, field: ValidationInfo) -> Any:
        if spec := _declared(cls).get(str(field.field_name)):
            by_site = value if isinstance(value, dict) else {"": value}
            for site, number in by_site.items():
                spec.check(number, f" at {site}" if site else "")
        return value


def cached(method: Method) -> Method:
    """Keep a method's latest results: a fit changes one parameter at a time, and asks again."""
    return cast(Method, lru_cache(maxsize=48)(method))


@cache
def _declared(component: type) -> dict[str, Parameter]:
    return {
        name: mark
        for name, field in cast(type[Component], component).model_fields.items()
        for mark in field.metadata
        if isinstance(mark, Parameter)
    }
