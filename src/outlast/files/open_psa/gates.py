"""Open-PSA's connectives, as gates of the fault-tree plugin."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from outlast.core.systems.interface import Part, SystemModel
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.expressions import truth, whole_number

Input: TypeAlias = Part | bool
"""What a formula stands for: a part, which is true when it has failed, or a constant."""


def formula(element: Element, arguments: Sequence[Input], gate: Callable[..., SystemModel]) -> Input:
    """The value of an element of a formula, other than a reference."""
    # A structure refuses to list one part twice, so a repeat goes in through a gate of its own.
    seen, inputs = set(), []
    for argument in arguments:
        inputs.append(gate("or", argument) if id(argument) in seen else argument)
        seen.add(id(argument))
    match element.tag:
        case "constant":
            return truth(element)
        case "imply":
            return gate("or", gate("not", inputs[0]), inputs[1])
        case "iff":
            # Each of the n − 1 steps of the chain is a negated xor.
            return gate("xor", inputs) if len(inputs) % 2 else gate("not", gate("xor", inputs))
        case "atleast":
            return gate("atleast", inputs, k=_count(element, "min", 1))
        case "cardinality":
            least = _count(element, "min", 0)
            if (most := whole_number(element, "max")) < least:
                raise element.error(f'has max="{most:g}", and {len(inputs)} inputs. Write a max of {least} or more.')
            enough = gate("atleast", inputs, k=least) if least else True
            too_many = gate("atleast", inputs, k=most + 1) if most < len(inputs) else False
            return gate("and", enough, gate("not", too_many))
    return gate(element.tag, inputs)


def repeats_matter(element: Element) -> bool:
    """Whether a gate that counts its inputs lists one of them twice."""
    targets = [child.target for child in element.children if child.target]
    return element.tag in ("atleast", "cardinality", "xor", "iff") and len(set(targets)) < len(targets)


def _count(element: Element, key: str, least: int) -> int:
    count, most = whole_number(element, key), len(element.children)
    if not least <= count <= most:
        raise element.error(f'has {key}="{count:g}", and {most} inputs. Write a {key} from {least} to {most}.')
    return count
