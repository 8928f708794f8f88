"""What the standard calls flavours: formulas and expressions, as the instructions on a path have changed them."""

from collections.abc import Collection, Mapping, Sequence

import attrs

from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.groups import MEMBER
from outlast.numerics.graphs import children_first

# A few seconds' work.
_MAX_VISITS = 5_000_000


@attrs.frozen
class Setting:
    """What a path has `set`, by definition; and what has `happened`, as pairs of a name and a state or None."""

    set: Mapping[Element, Element] = attrs.field(factory=dict)
    happened: frozenset[tuple[str, str | None]] = frozenset()


class Flavours:
    """Makes copies of what a setting changes. Equal copies are one element, and the rest is shared, not copied.

    A copy of a definition joins `names`. The definitions that the user has `pinned` change only if they are set.
    """

    def __init__(self, names: dict[Element, str], pinned: Collection[Element], *, has_tests: bool) -> None:
        self.names, self._pinned, self._has_tests = names, pinned, has_tests
        self._copies: dict[tuple[object, ...], Element] = {}
        self._known: dict[object, dict[Element, Element]] = {}
        self._visits = 0
        self._changed_events: set[str] = set()
        self._events_under: dict[tuple[Element, int], list[Element]] = {}

    def after(self, instruction: Element, setting: Setting) -> Setting:
        """The setting that follows a set instruction."""
        subject, (value,) = instruction.subject, instruction.children
        assert subject is not None
        if (direction := instruction.attributes.get("direction", "forward")) != "forward":
            raise instruction.error(
                f"has the direction {direction[:80]!r}, and Outlast supports only forward. Move it to before the "
                "first formula that it should change."
            )
        if subject.tag == MEMBER:
            raise instruction.error("names a member of a common-cause group. Set a parameter of the group instead.")
        if subject in children_first(value, lambda each: self._inputs(each, setting)):
            raise instruction.error("closes a cycle. Nothing may depend on itself.")
        return Setting({**setting.set, subject: value}, setting.happened)

    def of(self, root: Element, setting: Setting) -> Element:
        """A formula or an expression under a setting."""
        if not setting.set and not self._has_tests:
            return root
        key = (frozenset(setting.set.items()), self._has_tests and setting.happened)
        known = self._known.setdefault(key, {})
        for element in children_first(root, lambda each: () if each in known else self._inputs(each, setting)):
            if element not in known:
                self._visits += 1
                known[element] = self._copy(element, [known[each] for each in self._inputs(element, setting)], setting)
        if self._visits > _MAX_VISITS:
            raise root.error(
                f"takes the model past the limit of {_MAX_VISITS:,} elements, counted once for each setting. Solve "
                "fewer event trees at a time."
            )
        return known[root]

    def clash(self, formulas: Sequence[Element]) -> Element | None:
        """A basic event that has two flavours in these formulas, if there is one."""
        seen: dict[str, Element] = {}
        for formula in formulas if self._changed_events else ():
            if (key := (formula, len(self._changed_events))) not in self._events_under:
                events = (each for each in children_first(formula, Element.inputs) if each.tag == "define-basic-event")
                self._events_under[key] = [each for each in events if self.names[each] in self._changed_events]
            for event in self._events_under[key]:
                if seen.setdefault(self.names[event], event) is not event:
                    return event
        return None

    def _inputs(self, element: Element, setting: Setting) -> list[Element]:
        return [setting.set[element]] if element in setting.set else [] if element in self._pinned else element.inputs()

    def _copy(self, element: Element, inputs: list[Element], setting: Setting) -> Element:
        if element.tag.startswith("test-"):
            holds = (element.attributes["name"], element.attributes.get("state")) in setting.happened
            truth = attrs.evolve(element, tag="bool", attributes={"value": str(holds)})
            return self._copies.setdefault((element, holds), truth)
        if element not in setting.set and (element in self._pinned or inputs == element.inputs()):
            return element
        if (key := (element, *inputs)) not in self._copies:
            copy = attrs.evolve(element, target=inputs[0]) if element.target else attrs.evolve(element, children=inputs)
            self._copies[key] = copy
            if element in self.names:
                self.names[copy] = self.names[element]
            if element.tag == "define-basic-event":
                self._changed_events.add(self.names[element])
        return self._copies[key]
