"""Walking an event tree: every path from an initiating event to a sequence, and what its instructions collect."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs

from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.flavours import Flavours, Setting
from outlast.files.open_psa.grammar import EXPRESSION, INSTRUCTION, RULES
from outlast.numerics.graphs import children_first

MAX_PATHS, _MAX_STEPS = 10_000, 500_000
_ENDS = ("fork", "sequence", "branch")

# The elements that are left to do, as a linked list, which the paths of a fork share.
_Agenda: TypeAlias = "tuple[Element, _Agenda] | None"


@attrs.frozen
class Path:
    """The `states` of functional events so far, and what was collected.

    Paths with the same `weighing` met the same instructions to collect an expression.
    """

    setting: Setting
    states: tuple[tuple[str, str], ...] = ()
    formulas: tuple[Element, ...] = ()
    expressions: tuple[Element, ...] = ()
    weighing: tuple[object, ...] = ()
    sequence: str = ""


@attrs.frozen
class Walk:
    """The `paths` from an initiating event, which itself collected the `start`, through a tree and those `linked`."""

    initiating_event: Element
    tree: Element
    linked: Sequence[Element]
    start: Path
    paths: Sequence[Path]

    def elements(self) -> list[Element]:
        """All the formulas and expressions that were collected."""
        paths = (self.start, *self.paths)
        return list(dict.fromkeys(each for path in paths for each in (*path.formulas, *path.expressions)))

    def alternatives(self, flavours: Flavours) -> list[list[Path]]:
        """The paths in groups whose formulas are to be united. The groups of one sequence are to be added."""
        groups: dict[object, list[Path]] = {}
        for path in self.paths:
            if event := flavours.clash(path.formulas):
                raise event.error(
                    f"has two probabilities on one path to {path.sequence[:80]!r}, and so is neither one event nor "
                    "two. Set it before the first formula that uses it, or define a second event."
                )
            groups.setdefault((path.sequence, path.weighing), []).append(path)
        united = []
        for paths in groups.values():
            clash = flavours.clash([formula for path in paths for formula in path.formulas])
            united += [[path] for path in paths] if clash else [paths]
        return united

    def names(self, tag: str) -> list[str]:
        return [each.attributes["name"] for each in self._definitions() if each.tag == tag]

    def labels(self) -> dict[str, str]:
        # Where names are the same, that of a sequence prevails.
        named = sorted([*self.linked, self.initiating_event, *self._definitions()], key=lambda each: each.tag)
        return {each.attributes["name"]: each.label for each in named if each.label and "name" in each.attributes}

    def _definitions(self) -> Iterator[Element]:
        return (child for tree in self.linked for child in tree.children)


def initiating_events(names: Mapping[Element, str]) -> dict[Element, Element]:
    """The tree of each initiating event that has one, of its own or through a group."""
    trees: dict[Element, Element] = {}
    for owner in names:
        if not owner.subject:
            continue
        members = children_first(owner, lambda each: () if each.tag == "define-initiating-event" else each.inputs())
        for event in (each for each in members if each.tag == "define-initiating-event"):
            if (first := trees.setdefault(event, owner.subject)) is not owner.subject:
                raise event.error(f"leads to both {first} and {owner.subject}. Give it one event tree.")
    return trees


def walk(event: Element, tree: Element, flavours: Flavours, holds: Callable[[Element], bool]) -> Walk:
    """Follow every path. `holds` decides the condition of an <if>."""
    walker = _Walker(event, flavours, holds)
    (start,) = walker.run(_agenda([event], None), Path(Setting(happened=walker.initiated)))
    walker.trees[tree] = None
    paths = walker.run(_agenda([tree], None), Path(start.setting, formulas=start.formulas))
    return Walk(event, tree, list(walker.trees), start, paths)


def _agenda(elements: Sequence[Element], rest: _Agenda) -> _Agenda:
    for element in reversed(elements):
        rest = (element, rest)
    return rest


class _Walker:
    def __init__(self, event: Element, flavours: Flavours, holds: Callable[[Element], bool]) -> None:
        self._event, self._flavours, self._holds = event, flavours, holds
        self.initiated = frozenset({(event.attributes["name"], None)})
        self.trees: dict[Element, None] = {}
        self._steps = 0

    def run(self, agenda: _Agenda, path: Path) -> list[Path]:
        waiting, done = [(agenda, path)], []
        while waiting:
            agenda, path = waiting.pop()
            if agenda is None:
                done.append(path)
                continue
            (element, rest), self._steps = agenda, self._steps + 1
            if self._steps > _MAX_STEPS or len(done) + len(waiting) >= MAX_PATHS:
                raise self._event.error(
                    f"leads past the limit of {MAX_PATHS:,} paths or {_MAX_STEPS:,} steps. Split its event tree."
                )
            if element.tag == "fork":
                waiting += reversed([(_agenda([each], rest), after) for each, after in self._fork(element, path)])
            elif element.tag == "event-tree" and (rest or not path.sequence):
                raise element.error("must be the last instruction of a <define-sequence>. Move it there.")
            else:
                following, path = self._step(element, path)
                waiting.append((_agenda(following, rest), path))
        return done

    def _fork(self, fork: Element, path: Path) -> Iterator[tuple[Element, Path]]:
        name, setting = fork.attributes["functional-event"], path.setting
        if any(known == name and state for known, state in setting.happened):
            raise fork.error(f"asks about {name[:80]!r} a second time on one path. Remove one of the forks.")
        states: set[str] = set()
        for each in fork.children:
            if (state := each.attributes["state"]) in states:
                raise each.error(f"repeats the state {state[:80]!r}. Give each path of a fork its own.")
            states.add(state)
            after = Setting(setting.set, setting.happened | {(name, state)})
            yield each, attrs.evolve(path, setting=after, states=(*path.states, (name, state)))

    def _step(self, element: Element, path: Path) -> tuple[Sequence[Element], Path]:
        """What an element puts on the agenda, and the path after it."""
        children, setting = element.children, path.setting
        match element.tag:
            case "define-initiating-event":
                return [each for child in children for each in _as_instructions(child)], path
            case "define-event-tree":
                self.trees[element] = None
                first = [each for each in children if each.tag == "initial-state"]
                return first, attrs.evolve(path, sequence="", setting=Setting(setting.set, self.initiated))
            case "initial-state" | "path" | "define-branch":
                if [each.tag in _ENDS for each in children] != [False] * (len(children) - 1) + [True]:
                    raise element.error("is out of order. Write any instructions, then one fork, sequence or branch.")
            case "define-sequence":
                return children, attrs.evolve(path, sequence=element.attributes["name"])
            case "if":
                return children[1:2] if self._holds(self._flavours.of(children[0], setting)) else children[2:], path
            case "collect-formula":
                return (), attrs.evolve(path, formulas=(*path.formulas, self._flavours.of(children[0], setting)))
            case "collect-expression":
                expression = self._flavours.of(children[0], setting)
                holder = self._named(element, expression, path)
                # Paths that meet it on their own are weighed apart, unless it is the sequence's, which they all meet.
                weighing = (*path.weighing, expression, None if path.sequence else self._steps)
                return (), attrs.evolve(path, expressions=(*path.expressions, holder), weighing=weighing)
            case "set-house-event" | "set-gate" | "set-parameter" | "set-basic-event":
                return (), attrs.evolve(path, setting=self._flavours.after(element, setting))
        return element.inputs(), path

    def _named(self, instruction: Element, expression: Element, path: Path) -> Element:
        """A collected expression as a definition, so that its deviates are named after where it stands.

        Its attribute `forked` is empty before the first fork, where it may be a frequency.
        """
        name = ".".join(path.states[-1]) if path.states else self._event.attributes["name"]
        holder = instruction.made("define-parameter", expression, name=name, forked="yes" * bool(path.states))
        self._flavours.names[holder] = name
        return holder


def _as_instructions(item: Element) -> list[Element]:
    """What an initiating event holds. A basic event gives its value as the frequency, and has then happened."""
    if item.tag in RULES[INSTRUCTION]:
        return [item]
    if item.tag not in ("gate", "basic-event"):
        return [item.made("collect-expression", item)]
    if not (item.target and item.target.tag == "define-basic-event" and item.target.children):
        return [item.made("collect-formula", item)]
    certain = item.made("set-basic-event", attrs.evolve(item.made("float", value="1"), within=EXPRESSION))
    certain.subject = item.target
    return [item.made("collect-expression", item.target.children[0]), certain]
