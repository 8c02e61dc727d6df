"""A result's answer in sentences: that of its one point, or the least and the greatest."""

import json
import math

import numpy as np

from sweep.materials.welds import REMINDER
from sweep.report.findings.basis import basis_of
from sweep.report.findings.critical_nodes import biaxiality_doubts, node_in_words
from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_nodes, critical_position
from sweep.report.reading.slabs import Answers, Entry
from sweep.terms.flags import ABOVE_STRENGTH, EXCLUDED, flags_in
from sweep.terms.wording import amount, counted, defaults_in_words, in_time


def answer_sentences(facts: Facts, most_read: float = math.inf) -> list[str]:
    """Of more than `most_read` points, only the statistics are read."""
    forms = (m.get("sn_curve", {}).get("form") for m in facts.config["grid"]["material"])
    sentences = _of_a_field(facts) if facts.has_nodes else _of_answers(facts, most_read)
    defaults = defaults_in_words(json.loads(facts.attrs.get("defaults", "{}")))
    sentences.append(basis_of(facts))
    return sentences + [REMINDER] * ("weld" in forms) + defaults


def _of_a_field(facts: Facts) -> list[str]:
    """A part lasts as long as its worst node, so the longest life says nothing."""
    critical, what = critical_nodes(facts), facts.answer_words
    kept = " within the limits in keep" if facts.count("excluded") else ""
    if not critical or np.nanmin(critical.severity) == math.inf:
        return [f"No node{kept} has a finite {what}.", *_of_the_rest(facts)]
    position, status = critical_position(facts), 0
    if facts.answer in facts.variables:
        status = int(np.asarray(facts.variables["status"][tuple(position.values())]))
    entry = Entry(position, float(critical.values[critical.worst_cell][0]), status)
    node = node_in_words(facts, position.get("node", 0))
    where = facts.where({dim: k for dim, k in position.items() if dim != "node"}, known_only=True)
    if facts.sizes.get("node", 1) == 1:
        lead = f"At {node}, the{' least' * (facts.points > 1)} {what}"
    else:
        lead = f"The critical node{kept} is {node.removeprefix('node ')}. Its {what}"
    if math.isnan(entry.value):
        found = f"{lead} has no solution{where}, which counts as the worst."
    else:
        found = f"{lead} is {_quantity(facts, entry)}{where}{_flagged(entry)}."
    sentences = [found, *biaxiality_doubts(facts, critical)]
    if facts.count("no_solution") and not ("node" in facts.over or facts.answer in facts.variables):
        sentences.append("These statistics leave out points with no solution, which are worse.")
    if "critical_only" in facts.config["output"]:
        sentences.append(
            f"Under critical_only, the result has {counted(facts.summarised['node'], 'node')} that "
            "could be critical, and no statistics over nodes."
        )
    if facts.count("excluded"):
        sentences.append("Points outside the limits in keep are left out, and may be worse.")
    return sentences + _of_the_rest(facts)


def _of_answers(facts: Facts, most_read: float) -> list[str]:
    stored = facts.answer in facts.variables
    if per_point := stored and facts.points <= most_read:
        answers = Answers(facts)
        if facts.points == 1:
            ((_, values, status),) = answers.read()
            return [_of_one_point(facts, answers.entry(0, values[0], status[0]))]
        least, greatest = _ends(answers)
    elif (minima := Answers(facts, "min")).size <= most_read:
        least, greatest = _ends(minima)[0], _ends(Answers(facts, "max"))[1]
    else:
        return ["`sweep show` finds the least and the greatest of so many values."]
    broken = ABOVE_STRENGTH if facts.breaking else 0
    if least and facts.points == 1:
        return [_of_one_point(facts, least._replace(status=broken))]
    said = _of_ends(facts, least, greatest)
    if greatest and broken and not per_point:
        said.append("These are from statistics that include parts that break (above_strength).")
    if stored and not per_point:
        said.append("`sweep show` finds the very points.")
    return said + _of_the_rest(facts)


def least_position(facts: Facts) -> dict[str, int]:
    """Of the least answer, along each dimension for which the result can tell."""
    if facts.has_nodes:
        return critical_position(facts)
    least = _ends(Answers(facts) if facts.answer in facts.variables else Answers(facts, "min"))[0]
    return {dim: k for dim, k in least.position.items() if dim in facts.sizes} if least else {}


def _ends(answers: Answers) -> tuple[Entry | None, Entry | None]:
    """Of the finite values that `keep` allows. A part that breaks at once is never the best."""
    found: dict[int, Entry] = {}
    for start, values, status in answers.read(with_flags=answers.per_point):
        finite = (values >= 0) & (values < math.inf)
        for sign, barred, beats in (
            (-1, EXCLUDED, np.less),
            (1, EXCLUDED | ABOVE_STRENGTH, np.greater),
        ):
            if sign in found and not (beats(values, found[sign].value) & finite).any():
                continue
            signed = np.where(finite & (status & barred == 0), sign * values, -math.inf)
            k = int(signed.argmax())
            if signed[k] > (sign * found[sign].value if sign in found else -math.inf):
                found[sign] = answers.entry(start + k, values[k], status[k])
    return found.get(-1), found.get(1)


def _quantity(facts: Facts, entry: Entry) -> str:
    """Such as "1,200 repeats (40 hours)"."""
    if math.isinf(entry.value):
        return "infinite"
    text = f"{amount(entry.value)} {facts.unit(facts.answer)}".strip()
    own = facts.kinds[0].dim
    hours = facts.hours_per_repeat([dim for dim in entry.position if dim == own])
    if facts.answer == "life" and hours is not None:
        in_hours = entry.value * hours.flat[entry.position.get(own, 0)]
        text += "" if math.isnan(in_hours) else f" ({in_time(in_hours)})"
    return text


def _flagged(entry: Entry) -> str:
    return f"; it is flagged {', '.join(flags_in(entry.status))}" if entry.status else ""


def _of_one_point(facts: Facts, entry: Entry) -> str:
    what = facts.answer_words
    if math.isnan(entry.value):
        return f"The model has no solution for the {what}."
    if entry.status & ABOVE_STRENGTH:
        load = "" if facts.answer == "life" else " under the allowable load"
        return (
            f"The part breaks on the first loading{load} (above_strength), "
            f"though the computed {what} is {_quantity(facts, entry)}."
        )
    return f"The {what} is {_quantity(facts, entry)}{_flagged(entry)}."


def _of_ends(facts: Facts, least: Entry | None, greatest: Entry | None) -> list[str]:
    what = facts.answer_words
    kept = " within the limits in keep" if facts.count("excluded") else ""
    if least is None:
        return [f"No point{kept} has a finite {what} above zero."]
    low, high = ("shortest", "longest") if facts.answer == "life" else ("least", "greatest")
    if facts.count("no_damage"):
        high += " finite"
    sentences = []
    for word, entry in (low, least), (high, greatest):
        if entry:
            found = _quantity(facts, entry) + facts.where(entry.position) + _flagged(entry)
            sentences.append(f"The {word} {what}{kept} is {found}.")
    return sentences


def _of_the_rest(facts: Facts) -> list[str]:
    """The points that have no finite answer to compare."""
    if facts.points != math.prod(facts.summarised.values()):  # The counts are not of these points.
        return []
    outcomes = {"no_damage": "The load does no damage", "no_solution": "The model has no solution"}
    said = [
        f"{outcome} at {count:,} of {counted(facts.points, 'point')}."
        for flag, outcome in outcomes.items()
        if (count := facts.count(flag))
    ]
    if facts.count("no_solution") and {"Smin", "Smax"} <= facts.variables.keys():
        is_inverted = max(facts.labels("Smin")) > min(facts.labels("Smax"))
        said += ["It has none where Smin is above Smax, as that is no cycle."] * is_inverted
    return said
