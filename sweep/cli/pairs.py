"""A material and KEY=VALUE words from the command line, as a study."""

import os
import re
from collections.abc import Sequence

from sweep.config import asking
from sweep.config.resolve import examined
from sweep.engine.study import Study
from sweep.inputs.documents import Node, Problems, parse_document
from sweep.terms.advice import speaking
from sweep.terms.errors import shortened
from sweep.terms.quantities import INPUTS

_PLACE = "sweep life"
_COMMA = re.compile(r",(?![^()]{0,200}\))")  # but not that in "A356-T6 (Cast, 252 MPa)"


def study_of(material: str, pairs: Sequence[tuple[str, str]]) -> Study:
    """Each node's place is its own word, so that the resolver's errors name it."""
    problems, keys = Problems(), {}
    key, equals, text = material.partition("=")
    has_none = equals and key in asking.KEYS and "case" in (key, *dict(pairs))
    pairs = [(key, text), *pairs] if has_none else pairs  # The table names the materials.
    for key, text in pairs:
        word = Node(text, shortened(f"{key}={text}"))
        if key == "material":
            problems.add(word, "the material comes first, as in: sweep life 2024-T3 Sa=150")
        elif key in keys:
            problems.add(word, f"{key} is given twice; for several values, write {key}=A,B")
        elif not text:
            problems.add(word, f"{key} has no value")
        else:
            keys[key] = _value(key, word, problems)
    with speaking(keys="word"):
        materials = Node(None, _PLACE) if has_none else _materials(material, problems)
        return examined(asking.study_of(materials, keys, _PLACE, problems))


def _value(key: str, word: Node, problems: Problems) -> Node:
    """YAML if it opens with a bracket; otherwise plain text, or a list of it between commas."""
    text = word.value
    if text.startswith(("[", "{")):
        return parse_document(text, lambda _: word.place, problems)
    if key in INPUTS and re.search(r":|(range|space|seq)\(|\d\.\.\d", text):
        problems.add(
            word, f'write a range as {key}="{{start: 1, stop: 3, num: 5}}", or with step for num'
        )
        return word
    if key in INPUTS and re.search(r"\d,0\d\d", text):
        problems.add(word, "a comma separates the values of a list; write 1000 or 1e3, not 1,000")
    if "columns." in key and text == "null":
        return Node("", word.place)
    items = _COMMA.split(text)
    is_whole = key == "case" or re.search(r"decimal$|columns\.", key)
    if len(items) == 1 or is_whole or (key not in INPUTS and _exists(text)):
        return word
    return Node([Node(item.strip(), word.place) for item in items], word.place)


def _materials(text: str, problems: Problems) -> Node:
    word = Node(text, shortened(text) or _PLACE)
    if text.partition("=")[0] in (*asking.KEYS, "material") and "=" in text:
        problems.add(word, "the material's name comes first, as in: sweep life 2024-T3 Sa=150")
    entries = _value("material", word, problems).entries()
    materials = [Node({"file": e}, e.place) if _exists(e.value) else e for e in entries]
    return Node(materials, word.place)


def _exists(name: object) -> bool:
    """`Path.is_file` raises for a long list of names."""
    return isinstance(name, str) and os.path.isfile(name)  # noqa: PTH113
