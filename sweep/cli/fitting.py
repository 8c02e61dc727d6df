"""`sweep fit`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from sweep.cli.data import table_options
from sweep.cli.terminal import print_tables, write_file
from sweep.fitting import api
from sweep.fitting.result import Fit, source_of
from sweep.materials.material import known_properties
from sweep.materials.origin import mean_of_tests
from sweep.report.findings.readings import reading_tables
from sweep.report.findings.tables import Table
from sweep.terms.accounts import accounts
from sweep.terms.errors import InputError
from sweep.terms.wording import counted

_OF_THE_MATERIAL = ("name", "E", "Su", "T0", "poisson")
_OF_THE_TESTS = ("runout_at", "runout_words", "R", "least_plastic_strain", "survival", "confidence")


def fit(arguments: Namespace) -> None:
    output = arguments.output
    if output and output.suffix.casefold() not in (".yaml", ".yml"):
        raise InputError(f"{output}: a material file's name must end in .yaml")
    if output and output.exists() and not arguments.force:
        raise InputError(f"{output} exists; replace it with --force")
    options = {key: getattr(arguments, key) for key in _OF_THE_MATERIAL + _OF_THE_TESTS}
    options |= vars(table_options(arguments))
    with accounts() as read:
        found = api.fit(arguments.data, arguments.form, select=dict(arguments.select), **options)
    ranking = found if arguments.form == "all" else []
    best = ranking[0] if ranking else found
    if arguments.plot:
        from sweep.report.drawing import catalogue, workings

        file_format = catalogue.format_of(arguments.plot)
        write_file(arguments.plot, catalogue.render(lambda: workings.fit(best), file_format))
    if output:
        _write_material(best, arguments.data, output)
    if arguments.json:
        document = _as_json(best) | ({"ranking": list(map(_as_json, ranking))} if ranking else {})
        print(
            json.dumps(
                document | {"reading": [vars(one.without_folder()) for one in read]}, indent=2
            )
        )
        return
    print(f"{arguments.data}: {best.failures} failures and {counted(best.runouts, 'run-out')}")
    print_tables([*_tables(best, ranking), *reading_tables(read)])
    if output:
        model = "strain-life" if best._picture.quantity == "eps_a" else "stress-life"
        more = ", constants: kandil" * (best.form == "kandil")
        which = "design" if best.material.design else "median"
        print(
            f"\nWrote {output}, the {which} curve. "
            f"Use it with model: {model}{more}, material: {{file: {output}}}"
        )


def _as_json(found: Fit) -> dict[str, Any]:
    fields = {k: v for k, v in vars(found).items() if v is not None and not k.startswith("_")}
    return fields | {"material": known_properties(found.material)}


def _write_material(found: Fit, data: Path, output: Path) -> None:
    source = found.material.source or source_of(found, data)
    material = known_properties(found.material) | {"source": source}
    text = yaml.safe_dump(material, sort_keys=False, allow_unicode=True, default_flow_style=None)
    scatter = f"scatter {found.scatter:.4g} (standard deviation of {found.scatter_of})"
    tests = f"{found.failures + found.runouts} tests at {mean_of_tests(found.material) or 'R = -1'}"
    comments = f"# Stresses are amplitudes in MPa, and lives are cycles.\n# {tests}; {scatter}.\n"
    if found.material.design:
        comments += "# A design curve: log10 N is at least deviations × life_sd under the median.\n"
    write_file(output, (comments + text).encode())


def _tables(best: Fit, ranking: list[Fit]) -> Iterator[Table]:
    if ranking:
        aics = [found.aic or 0.0 for found in ranking]
        ranks = [
            (f.form, f"{aic:.1f}", f"{aic - aics[0]:.1f}", f"{f.scatter:.3f}", f"{f.r_squared:.3f}")
            for f, aic in zip(ranking, aics, strict=True)
        ]
        title = "Forms by AIC, all on the likelihood of life; within 2 of the best is a tie"
        yield Table(title, ("form", "AIC", "above best", "scatter", "R²"), ranks)
    header = ["parameter", "value", "95 % from", "to"] + ["compatible"] * bool(best.compatible)
    rows = []
    for key, value in best.parameters.items():
        if isinstance(value, float):
            numbers = [value, *best.intervals.get(key, (None, None))]
            numbers += [best.compatible.get(key)] if best.compatible else []
            rows.append([key, *("" if x is None else f"{x:.5g}" for x in numbers)])
    yield Table(f"{best.form}, by {best.method}", header, rows)
    unit = "MPa" if best._picture.quantity == "Sa" else "strain"
    summary = [
        ("scatter", f"{best.scatter:.4g} (standard deviation of {best.scatter_of})"),
        ("life_sd", f"{best.material.life_sd:.4g} (standard deviation of log10 life)"),
        ("R²", f"{best.r_squared:.4f} (of the failures)"),
        ("tested lives", "{:,.0f} to {:,.0f} cycles".format(*best.valid)),
        ("tested amplitudes", "{:.5g} to {:.5g} ".format(*best.amplitudes) + unit),
    ]
    yield Table("Quality and range", (), summary, (0, 1))
    if design := best.material.design:
        survival, confidence, k = design.values()
        factor = 10 ** (-k * (best.material.life_sd or 0))
        rows = [
            ["margin", f"{k:.4g} standard deviations, at every tested level"],
            [
                "life",
                f"{factor:.4g} of the median, and less near a fatigue limit, as that drops too",
            ],
        ]
        title = (
            f"Design curve for {100 * survival:g} % survival at {100 * confidence:g} % confidence"
        )
        yield Table(title, (), rows, (0, 1))
