"""What a reader of FE results guesses is tested against the file, or else said."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep import InputError
from sweep.terms.accounts import accounts
from tests.loads.reading import principals, pyvista, read
from tests.plates import solve
from tests.support import DATA

FILES = DATA / "fields"
FIRST = [280, 30, 0, 20, 8, 5]  # at the worst node of most of these files
TENSORS = np.outer(np.linspace(1, 0.5, 8), [240, 10, 20, 15, 5, 130])
PRINCIPALS = np.linalg.eigvalsh(TENSORS[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])
MISES = np.sqrt(((PRINCIPALS - np.roll(PRINCIPALS, 1, axis=1)) ** 2).sum(axis=1) / 2)
AS_ABAQUS = TENSORS[:, [0, 1, 2, 3, 5, 4]]
NAMES = ["xx", "yy", "zz", "xy", "yz", "xz"]


def brick(arrays):
    grid = pyvista().ImageData(dimensions=(2, 2, 2)).cast_to_unstructured_grid()
    grid.point_data.update(arrays)
    return grid


def as_vtu(arrays):
    brick(arrays).save("a.vtu")
    return "a.vtu"


def as_csv(arrays):
    columns = {}
    for title, values in arrays.items():
        is_tensor = values.ndim > 1
        columns |= (
            {f"{title}:{k}": x for k, x in enumerate(values.T)} if is_tensor else {title: values}
        )
    np.savetxt("a.csv", np.transpose([*columns.values()]), delimiter=";", header=";".join(columns))
    return "a.csv"


def apart(pattern, tensors=TENSORS):
    return {pattern.format(name): x for name, x in zip(NAMES, tensors.T, strict=True)}


def sample(name):
    if ".vt" in name or ".pvt" in name:
        pyvista()
    return FILES / name


every_format = pytest.mark.parametrize("saved", [as_vtu, as_csv])


@every_format
@pytest.mark.parametrize(
    "arrays",
    [
        {"stress": TENSORS},
        {"stress": AS_ABAQUS, "Max Principal": PRINCIPALS[:, 2], "von Mises": MISES},
        {"stress": TENSORS[:, [0, 1, 2, 4, 5, 3]], "S3": PRINCIPALS[:, 0]},
        {"stress": TENSORS[:, [0, 3, 5, 1, 4, 2]], "S_Mises": MISES, "S1": PRINCIPALS[:, 2]},
        apart("Stress {} component") | apart("Strain {} component", TENSORS / 2e5),
        apart("Stress_tensor,_{}-component_@_t=1"),
        apart("solid.s{} (MPa)"),
        apart("SI{}") | {"PEEQ": 0 * MISES},
    ],
)
def test_names_and_witnesses_settle_the_components(saved, arrays):
    np.testing.assert_allclose(read(saved(arrays)).tensors, TENSORS)


@every_format
def test_an_order_that_would_raise_the_peak_is_offered(saved):
    path, order = saved({"stress": AS_ABAQUS, "Mises": MISES}), ["xx", "yy", "zz", "xy", "zx", "yz"]
    with pytest.warns(UserWarning, match=re.escape(f"order={order} the peak stress is 24% higher")):
        read(path)
    np.testing.assert_allclose(read(path, order=order).tensors, TENSORS)


@every_format
@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"S": TENSORS, "Mises": 3 * MISES}, "in no usual order"),
        (apart("S{}") | apart("S{}_top"), "not 'S_top'.*array='S_top'"),
        ({"S": TENSORS, "PEEQ": MISES / 1e5}, "'PEEQ' reaches 0.0032"),
        ({"S": TENSORS, "Equivalent Plastic Strain": MISES / 1e5}, "not linear-elastic"),
        ({"stress_mode_2": TENSORS}, "scale is arbitrary"),
        ({"S": TENSORS, "Frequency": MISES}, "suggests a mode"),
        ({"deviatoric_stress": TENSORS}, "only a part of the stress"),
    ],
)
def test_doubts(saved, arrays, message):
    with pytest.warns(UserWarning, match=message):
        np.testing.assert_allclose(read(saved(arrays)).tensors, TENSORS)


@every_format
def test_a_harmonic_result_is_read_only_by_the_name_of_a_part(saved):
    path = saved(apart("S{}_real") | apart("S{}_imag", 2 * TENSORS))
    with pytest.raises(InputError, match="harmonic"):
        read(path)
    with pytest.warns(UserWarning, match="only 'S_imag' is read"):
        np.testing.assert_allclose(read(path, array="S_imag").tensors, 2 * TENSORS)


@every_format
def test_principals_or_von_mises_alone(saved):
    names = "Minor Principal Stress", "Intermediate Principal Stress", "Major Principal Stress"
    found = read(saved(dict(zip(names, PRINCIPALS.T, strict=True)) | {"von Mises": MISES}))
    np.testing.assert_allclose(principals(found), PRINCIPALS)
    with pytest.warns(UserWarning, match="sign is unknown"):
        found = read(saved({"von_Mises_stress": MISES}))
    np.testing.assert_allclose(found.tensors, np.outer(MISES, np.eye(6)[0]))
    assert not found.has_directions


@pytest.mark.parametrize(
    ("name", "answers", "first", "warning"),
    [
        ("freecad-names.vtu", {}, FIRST, None),
        ("comsol-names.vtu", {}, FIRST, None),
        ("sfepy-order.vtk", {}, TENSORS[0], None),
        ("stress-then-displacement.rpt", {}, FIRST, None),
        ("two-jobs.rpt", {"step": 2}, FIRST, None),
        ("principals-only.txt", {}, [281.702, 30.298, -2, 0, 0, 0], None),
        ("prepomax-si.frd", {"unit": None}, [259.99, 0, 0, 0, 0, 0], None),
        ("prnsol-no-heading.txt", {"order": NAMES}, FIRST, None),
        ("prnsol-no-heading.txt", {}, FIRST, "no headings.*assumed"),
        ("first-step-lost.rpt", {"step": 1}, [280, 30, 0, 20, 0, 0], "lack yz, zx"),
        ("plane-three-components.vtu", {}, [280, 30, 0, 20, 0, 0], "is plane|lack zz"),
        ("shell-faces.vtu", {}, np.multiply(FIRST, 0.6), "not 'S_top', 'S_bottom'"),
        ("partitioned_0.vtu", {}, np.multiply(FIRST, 0.6), "2 pieces.*'partitioned.pvtu'"),
        ("plastic.frd", {}, [359.986, 0, 0, 0, 0, 0], "'PE' reaches 0.008"),
    ],
)
def test_samples(recwarn, name, answers, first, warning):
    np.testing.assert_allclose(read(sample(name), **answers).tensors[0], first, atol=1e-9)
    said = [str(one.message) for one in recwarn if one.category is UserWarning]
    assert bool(said) == bool(warning)
    assert all(re.search(warning, text) for text in said)


@pytest.mark.parametrize(
    ("name", "answers", "message"),
    [
        ("stress-then-strain.rpt", {"step": 2}, "step 2 has no stresses"),
        ("first-step-lost.rpt", {}, r"several steps.*1 \(Step-1.*2 \(Step-2"),
        ("two-jobs.rpt", {}, r"1 \(bracket-old.odb.*2 \(bracket-new.odb"),
        ("harmonic.frd", {}, "harmonic result"),
        ("prepomax-si.frd", {}, "are in Pa, but unit is MPa"),
        ("huge-header.vtu", {}, "claims 2,000,000,000 cells"),
        ("huge-extent.vti", {}, "3,381,754,501 nodes are over the limit"),
    ],
)
def test_refusals(name, answers, message):
    with pytest.raises(InputError, match=message):
        read(sample(name), **answers)


def test_the_account():
    with accounts() as found:
        read(FILES / "preload-carried.frd", step=2)
        read(FILES / "stress-then-strain.rpt")
        read(as_csv({"S": TENSORS}), unit="ksi")
    frd, report, table = found
    assert frd.read == ["'STRESS', step 2 (time 2), in MPa, at 8 nodes"]
    assert frd.passed_over == ["step 1 (time 1)", "array 'ERROR'"]
    assert report.read[0].startswith("rows 23 to 25: Node Label, S.S11")
    assert report.passed_over[0].startswith("rows 50 to 52: Node Label, E.E11")
    assert table.read[-1] == "'S', in ksi, at 8 nodes"
    assert table.assumed[0].startswith("order=['xx', 'yy', 'zz', 'xy', 'yz', 'zx']")


def edited(name, old, new, encoding="utf-8"):
    Path(name).write_text((FILES / name).read_text().replace(old, new), encoding)
    return name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_appended_reports_of_one_step_are_joined(encoding):
    with pytest.warns(UserWarning, match="lack yz, zx"):
        found = read(edited("solid-then-shell.rpt", "", "", encoding))
    assert found.nodes.tolist() == [1, 2, 3, 11, 12, 13]
    np.testing.assert_allclose(found.tensors[[0, 3]], [FIRST, [168, 18, 0, 12, 0, 0]])


def test_a_bad_cell_in_a_later_report_has_its_own_line():
    with pytest.raises(InputError, match=r"rpt:51: column 'S.S11"):
        read(edited("solid-then-shell.rpt", "126.000", "1x6.000"))


INCREMENT = "Increment      1: Step Time =    1.000"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("two-jobs.rpt", "-old", "-new", "rpt:29: .* at line 2 again"),
        ("stress-then-displacement.rpt", "U.U1", "PEEQ", "reaches 0.028"),
        ("stress-then-displacement.rpt", INCREMENT, "Mode 1: EigenValue = 4.2", "arbitrary"),
        ("mode-shape.frd", "", "", "frequency 2520.19.*arbitrary"),
    ],
)
def test_what_banners_say(name, old, new, message):
    with pytest.warns(UserWarning, match=message):
        read(edited(name, old, new))


def test_a_report_of_a_frequency_response():
    with pytest.raises(InputError, match="harmonic"):
        read(edited("stress-then-displacement.rpt", INCREMENT, "Increment 5: Frequency = 120.0"))


def test_lines_that_end_in_a_carriage_return():
    Path("a").write_bytes((FILES / "solid-then-shell.rpt").read_bytes().replace(b"\n", b"\r"))
    with pytest.warns(UserWarning, match="lack yz, zx"):
        assert read("a").nodes.tolist() == [1, 2, 3, 11, 12, 13]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,S1,S2,S3\n1,10,90,0", "do not fall in that order"),
        ("7 1 2 3 4\n\nid SX SY SZ SXY SYZ SXZ\n1 1 2 3 4 5 6", "a:1: the rows above"),
    ],
)
def test_tables_that_may_be_misread(text, message):
    Path("a").write_text(text)
    with pytest.warns(UserWarning, match=message):
        read("a")


def test_a_title_is_no_heading():
    text = (FILES / "principals-only.txt").read_text()
    Path("a.txt").write_text(f"Element stresses of the bracket\n\n{text}")
    assert read("a.txt").nodes.tolist() == [1, 2, 3, 4]


def test_pieces_that_are_missing_or_have_no_stress():
    shutil.copy(sample("partitioned.pvtu"), ".")
    shutil.copy(sample("partitioned_0.vtu"), ".")
    with pytest.raises(InputError, match=r"piece 'partitioned_1.vtu' is missing"):
        read("partitioned.pvtu")
    shutil.copy(sample("huge-header.vtu"), "partitioned_1.vtu")
    with pytest.raises(InputError, match=r"partitioned_1.vtu: its header claims"):
        read("partitioned.pvtu")
    pyvista().MultiBlock([brick({"T": MISES}), brick({"S": TENSORS})]).save("b.vtm")
    with pytest.warns(UserWarning, match="8 of 16 nodes have no stress"):
        np.testing.assert_array_equal(read("b.vtm").tensors, TENSORS)


@pytest.mark.parametrize(
    ("old", "new"), [("CELLS 2 18", "CELLS 2 2000000000"), ("stress 6 2", "stress 6 2000000000")]
)
def test_a_legacy_header_that_claims_too_much(old, new):
    with pytest.raises(InputError, match="its header claims"):
        read(edited("sfepy-order.vtk", old, new))


def test_a_binary_legacy_header_that_claims_too_much():
    brick({"S": TENSORS, "T": MISES}).save("a.vtk")
    data = Path("a.vtk").read_bytes()
    Path("a.vtk").write_bytes(data.replace(b"T 1 8 double", b"T 1 2000000000 double"))
    with pytest.raises(InputError, match="claims 2,000,000,000 values"):
        read("a.vtk")


def shell(section, request):
    places = (0, 0), (10, 0), (10, 10), (0, 10), (5, 0), (10, 5), (5, 10), (0, 5)
    deck = ["*NODE", *(f"{n},{x},{y},0" for n, (x, y) in enumerate(places, 1))]
    deck += ["*ELEMENT,TYPE=S8R,ELSET=E", "1,1,2,3,4,5,6,7,8", "*MATERIAL,NAME=M", "*ELASTIC"]
    deck += ["2e5,0.3", *section, "*BOUNDARY", "1,1,6", "4,1,6", "8,1,6", "*STEP", *request]
    return solve([*deck, "S", "*END STEP"], "shell")


PLAIN, BENT = ["*SHELL SECTION,ELSET=E,MATERIAL=M", "1"], ["*STATIC", "*CLOAD", "6,3,40"]


def test_composite_shells_have_a_cell_for_each_layer():
    assert read(FILES / "composite-shell.frd").mesh.cell_ends.tolist() == [20, 40]
    layers = ["*SHELL SECTION,ELSET=E,COMPOSITE", *["0.25,,M"] * 4]
    text, binary = (read(shell(layers, [*BENT, card])) for card in ("*EL FILE", "*ELEMENT OUTPUT"))
    assert len(binary.mesh.cell_types) == 4
    np.testing.assert_array_equal(text.mesh.cell_points, binary.mesh.cell_points)
    np.testing.assert_allclose(text.tensors, binary.tensors, rtol=1e-5)


def test_a_mid_surface_and_a_buckling_mode():
    with pytest.warns(UserWarning, match="without bending"):
        read(shell(PLAIN, [*BENT, "*EL FILE,OUTPUT=2D"]))
    with pytest.warns(UserWarning, match="buckling factor") as said:
        read(shell(PLAIN, ["*BUCKLE", "1", "*CLOAD", "6,1,-40", "*EL FILE"]))
    assert "arbitrary" in str(said[-1].message)


def test_a_harmonic_result_of_ansys():
    pyvista()
    from ansys.mapdl.reader import examples

    words = np.fromfile(examples.rstfile, "<i4")
    words[112] = 3
    words.tofile("a.rst")
    with pytest.raises(InputError, match="harmonic"):
        read("a.rst")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a", np.array([4, 3, 4, 12], "<i4").tobytes(), "Nastran .op2.*CSV"),
        ("a", b"CDF\x02\0\0num_nodes\0", "Exodus.*ParaView"),
        ("a", b"\x89HDF\r\n\0ENS_MAA\0", "MED"),
        ("a.h5", b"\x89HDF\r\n\0VMAP\0", "VMAP"),
        ("a.odb", b"\1\0\2\0", "Abaqus.*Field Output"),
        (
            "a.dat",
            b" stresses (elem, integ.pnt.,sxx,syy,szz,sxy,sxz,syz)\n 1 1 2 3 4 5 6 7\n",
            ".frd",
        ),
        ("a.inp", b"*NODE\n1,0,0,0\n", "solver's input"),
    ],
)
def test_other_formats_are_named(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=f"this is .*{message}"):
        read(name)


@every_format
@pytest.mark.parametrize(
    ("factor", "message", "mend"),
    [
        (1e6, "is the unit Pa", {"unit": "Pa"}),
        (1e3, "psi or kPa", {"unit": "kPa"}),
        (1 / 2e5, "may be strains", {"scale": 2e5}),
    ],
)
def test_stresses_of_an_implausible_size(saved, factor, message, mend):
    keys = {"field": saved({"S": factor * TENSORS}), "unit": "MPa"}
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        sweep.life("Man-Ten", **keys)
    assert re.search(f"at node 0, is implausible.*{message}", str(said[0].message))
    expected = sweep.life("Man-Ten", Sa=PRINCIPALS.max())
    assert sweep.life("Man-Ten", **keys | mend).min() == pytest.approx(expected)


def test_a_code_for_no_result_is_named():
    keys = {"field": as_csv(apart("S{}", np.vstack([TENSORS, [-999] * 6]))), "unit": "MPa"}
    with pytest.warns(UserWarning, match="at node 8, .* all six are equal.*drop"):
        sweep.life("Man-Ten", **keys)


def test_shears_by_another_letter_can_be_named():
    titles = "SX", "SY", "SZ", "TXY", "TYZ", "TXZ"
    keys = {"field": as_csv(dict(zip(titles, TENSORS.T, strict=True))), "unit": "MPa"}
    with pytest.raises(InputError, match=r"columns=.*xy"):
        sweep.life("Man-Ten", **keys)
    lives = sweep.life("Man-Ten", **keys, columns={"xy": "TXY", "yz": "TYZ", "zx": "TXZ"})
    assert lives.min() == pytest.approx(sweep.life("Man-Ten", Sa=PRINCIPALS.max()))
