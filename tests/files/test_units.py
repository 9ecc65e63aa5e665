"""A unit in a header is converted, or refused; it is never dropped where it would change the answer."""

import random
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import openpyxl
import pytest
from scipy import constants

from refweyl import BadInput, Problem, eigenvalues, norming_constants, weyl
from refweyl.files import read_data, read_points, read_problem, read_response, read_spectrum, write_data
from refweyl.reductions import kinetic_constant, reduce_symmetric

CODATA = {name: row[0] for name, row in constants.physical_constants.items()}
JOULES = {
    "meV": constants.eV / 1000,
    "eV": constants.eV,
    "MeV": constants.eV * 1e6,
    "J": 1.0,
    "cm-1": 100 * constants.h * constants.c,
    "hartree": CODATA["Hartree energy"],
    "Ry": CODATA["Rydberg constant times hc in J"],
}
METRES = {"nm": 1e-9, "angstrom": 1e-10, "bohr": CODATA["Bohr radius"], "fm": 1e-15, "um": 1e-6, "m": 1.0}
SPELLINGS = {
    "cm-1": ["cm^-1", "1/cm", "cm⁻¹"],
    "angstrom": ["Å"],
    "um": ["µm"],
    "hartree": ["Ha"],
    "eV": ["EV"],
}
KAPPA = constants.hbar**2 / (2 * 0.067 * constants.m_e) / JOULES["meV"] / 1e-18
"""ħ²/2m of GaAs in meV·nm². Editions of CODATA differ in its ninth digit."""
WELL = [(-10, 300), (-5, 300), (-5, 0), (5, 0), (5, 300), (10, 300)]
HEADERS = [
    ("x ({x}),q ({q})", ",", []),
    ("X [{x}];Q [{q}]", ";", []),
    ("x,q\n{x},{q}", ",", []),
    ("x q\n({x}) ({q})", " ", []),
    ("# x\tq\n# {x}\t{q}", "\t", []),
    ("R ({x}),V ({q})", ",", ["--columns", "x,q"]),
    ("# R/{x} V/{q}", " ", ["--columns", "x,q"]),
    ("R,V\n[{x}],[{q}]", ",", ["--columns", "x,q"]),
]


@pytest.fixture
def saved(tmp_path):
    def path_of(text):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return tmp_path / "data.csv"

    return path_of


def ground_level():
    """In meV: cos kx inside the well meets sinh g(10 - x) at x = 5."""

    def mismatch(energy):
        k, g = mpmath.sqrt(energy / KAPPA), mpmath.sqrt((300 - energy) / KAPPA)
        return k * mpmath.tan(5 * k) - g / mpmath.tanh(5 * g)

    return float(mpmath.findroot(mismatch, 34))


@pytest.mark.parametrize("seed", range(32))
def test_one_well_in_random_units_has_one_ground_level(run, saved, seed):
    draw = random.Random(seed)
    (q, energy), (x, length) = draw.choices(list(JOULES), k=2), draw.choices(list(METRES), k=2)
    header, separator, options = HEADERS[seed % len(HEADERS)]
    spelled = {name: draw.choice([unit, *SPELLINGS.get(unit, [])]) for name, unit in (("x", x), ("q", q))}
    rows = [f"{a * 1e-9 / METRES[x]!r}{separator}{v * JOULES['meV'] / JOULES[q]!r}" for a, v in WELL]
    mass = draw.choice([["0.067"], [repr(0.067 * CODATA["electron mass in u"]), "--mass-unit", "u"]])
    done = run(
        *("eigenvalues", "--q-file", saved("\n".join([header.format(**spelled), *rows])), *options),
        *("--mass", *mass, "--energy-unit", energy, "--length-unit", length),
        *("--left", "dirichlet", "--right", "dirichlet", "--index", 0, "--digits", 15, "--json"),
    )
    found = float(done.json["eigenvalues"][0]["value"]) * JOULES[energy] / JOULES["meV"]
    assert found == pytest.approx(ground_level(), rel=1e-8)


def test_a_table_in_electronvolts_gives_millielectronvolts(run, saved):
    path = saved("x (nm),q (eV)\n" + "\n".join(f"{x},{q / 1000}" for x, q in WELL))
    ends = ("--left", "dirichlet", "--right", "dirichlet")
    done = run("eigenvalues", "--q-file", path, "--mass", "0.067", *ends, "--index", 0)
    assert "34.2379" in done.out and "yes" in done.out
    assert f"ħ²/2m = {KAPPA:.4f}"[:-1] in done.out
    for how in ("p", "kinetic"):
        problem = read_problem(path, left="dirichlet", right="dirichlet", **{how: kinetic_constant("0.067")})
        assert eigenvalues(problem, 0)[0] == pytest.approx(ground_level(), rel=1e-8)


@pytest.mark.parametrize(
    "header",
    ["x (nm),q (kcal/mol)", "x (eV),q (eV)", "x,q (MEV)", "x,q (Me V)", "x (a.u.),q (a.u.)", "x,q (1/nm^2)"],
)
def test_an_unknown_unit_is_refused_only_where_it_matters(saved, header):
    path = saved(f"{header}\n0,1\n2,5")
    assert read_problem(path) == Problem([(0, 1), (2, 5)])
    with pytest.raises(BadInput, match="no known unit"):
        read_problem(path, kinetic=kinetic_constant(1))


def test_lengths_are_brought_to_one_unit(saved):
    assert read_problem(saved("x (nm),q (1/Å²)\n0,1\n2,5")) == Problem([(0, 100), (2, 500)])
    plain = read_data(saved("z,weyl,sigma\n-1,0.00213,0.00001\n-2,0.00151,0.00001"))
    mixed = read_data(saved("z (1/m^2),weyl (mm),sigma (µm)\n-1,2.13,10\n-2,1.51,10"))
    assert mixed.samples == plain.samples


def test_python_has_the_units_of_the_command(run):
    """y = sin k(10 - x) has y'/y = 1 at 0, and M is tanh(10g)/(-g - tanh(10g)) at E = -κg²."""
    k = mpmath.findroot(lambda k: k * mpmath.cos(10 * k) + mpmath.sin(10 * k), 0.29)
    alpha = (5 - mpmath.sin(20 * k) / (4 * k)) / mpmath.sin(10 * k) ** 2
    problem = Problem(0, interval=(0, 10), left=1, right="dirichlet", p=kinetic_constant("0.067"))
    options = ("--q", 0, "--interval", "0,10", "--left", 1, "--right", "dirichlet", "--index", 0, "--json")
    (row,) = run("eigenvalues", *options, "--mass", "0.067").json["eigenvalues"]
    (again,) = run("eigenvalues", *problem.command_line().split(), "--index", 0, "--json").json["eigenvalues"]
    for level in (eigenvalues(problem.flipped(), 0)[0], float(row["value"]), float(again["value"])):
        assert level == pytest.approx(float(KAPPA * k * k), rel=1e-8)
    for constant in (norming_constants(problem, 0)[0], float(row["norming_constant"])):
        assert constant == pytest.approx(float(alpha), rel=1e-12)
    tanh = float(mpmath.tanh(10))
    assert weyl(problem, [-problem.kinetic])[0] == pytest.approx(tanh / (-1 - tanh), rel=1e-12)


def test_the_json_has_all_that_a_rerun_needs(run):
    options = ("--problem", "hydrogen-p", "--mass", 2, "--energy-unit", "Ry", "--length-unit", "bohr")
    first = run("eigenvalues", *options, "--index", 0, "--digits", 15, "--json").json
    stated = dict(first["problem"])
    assert stated.pop("kinetic_constant") == "1/2"
    same = [f"--{name.replace('_', '-')}={value}" for name, value in stated.items()]
    assert run("eigenvalues", *same, "--index", 0, "--digits", 15, "--json").json == first


@pytest.mark.parametrize(
    "text",
    [
        "lambda (eV),nu (meV),sigma (meV)\n2.001,3002,3\n4.003,6004,5",
        "lambda,nu,sigma\neV,meV,µeV\n2.001,3002,3000\n4.003,6004,5000",
        "lambda (eV),nu (eV),sigma\n# warm/cold,day/night,1/2\n2.001,3.002,0.003\n4.003,6.004,0.005",
        "lambda (eV),nu (eV),sigma (1σ meV)\n2.001,3.002,3\n4.003,6.004,5",
        "nu (meV),lambda (eV),sigma (meV)\n3002,2.001,3\n6004,4.003,5",
        "lambda (eV),nu,sigma (meV)\n2.001,3.002,3\n4.003,6.004,5",
    ],
)
def test_two_spectra_in_two_units(saved, text):
    found = read_data(saved(text))
    assert found.samples == read_data(saved("lambda,nu,sigma\n2.001,3.002,0.003\n4.003,6.004,0.005")).samples


@pytest.mark.parametrize(
    "text",
    [
        "lambda,sigma (%)\n2.0,1\n50.0,2",
        "lambda,sigma %\n2.0,1\n50.0,2",
        "lambda,sigma\n-,%\n2.0,1\n50.0,2",
        "lambda;sigma\n2,0;1%\n50,0;2,0 %",
        "lambda,sigma (ppm)\n2.0,10000\n50.0,20000",
    ],
)
def test_relative_uncertainties(saved, text):
    assert [level.sigma for level in read_spectrum(saved(text)).levels] == [Fraction(1, 50), 1]


@pytest.mark.parametrize(("number", "shown"), [(0.01, "0%"), (0.01, "0.00%"), (1, '0"%"')])
@pytest.mark.parametrize("label", ["sigma", "sigma (%)"])
def test_a_sheet_that_shows_percentages(tmp_path, label, number, shown):
    book = openpyxl.Workbook()
    for row in (["lambda", label], [2.5, number], [50.5, number]):
        book.active.append(row)
    for cell in ("B2", "B3"):
        book.active[cell].number_format = shown
    book.save(tmp_path / "levels.xlsx")
    sigmas = [level.sigma for level in read_spectrum(tmp_path / "levels.xlsx").levels]
    assert sigmas == [Fraction("0.025"), Fraction("0.505")]


def test_frequencies(saved):
    plain = read_response(saved("frequency,response,sigma_frequency\n1500,0.371,2"))
    for header, row in [("(kHz)", "1.5,0.371,0.002"), ("(rpm)", "90000,0.371,120")]:
        assert (
            read_response(saved(f"frequency {header},response (m),sigma_frequency\n{row}")).rows == plain.rows
        )
    assert read_points(saved("omega (krad/s)\n1.5"), column="omega") == [1500]


def test_levels_keep_their_unit_until_the_mass_is_known(saved, tmp_path):
    options = {"interval": (-10, 10), "left": "dirichlet"}
    write_data(read_spectrum(saved("lambda (eV)\n0.01403\n0.05612"), **options), tmp_path / "again.csv")
    in_ev, plain = (
        read_spectrum(tmp_path / "again.csv"),
        read_spectrum(saved("lambda\n14.03\n56.12"), **options),
    )
    one, other = (reduce_symmetric(levels, kinetic=kinetic_constant("0.067")) for levels in (in_ev, plain))
    assert [sample.z for sample in one.samples] == [sample.z for sample in other.samples]
    with pytest.raises(BadInput, match="no known unit of energy"):
        reduce_symmetric(read_spectrum(saved("lambda (K)\n1.1\n4.2"), **options), kinetic=kinetic_constant(1))


@pytest.mark.parametrize(
    "header",
    [
        *("omega (Hz),response", "frequency (rad/s),response", "omega,response (dB)", "omega,response (mm)"),
        *("lambda (eV),nu (K)", "lambda (10^-3),nu", "lambda (x1000),nu", "lambda,sigma (meV)"),
        *(
            "z,-weyl",
            "z,|weyl|",
            "z |weyl|",
            "z,weyl (abs)",
            "z,weyl (phase)",
            "z,weyl*",
            "z,1/weyl",
            "z,weyl'",
        ),
        *(
            "z,weyl (imag)",
            "z,√weyl",
            "-z,weyl",
            "z,weyl (%)",
            "z,weyl (Im M)",
            "z,weyl (1/M)",
            "z,weyl(-z)",
            "z,weyl (E-3)",
            "z,—weyl",
            "z,weyl’",
            "lambda (K),nu (mK)",
        ),
    ],
)
def test_a_header_that_names_another_quantity_is_refused(run, saved, header):
    path = saved(f"{header}\n1.1,2.3\n4.2,5.6\n9.3,10.7".replace(",", "," if "," in header else " "))
    done = run("recover", path, *(["--rod", 1] if "response" in header else []))
    assert done.code == 2 and "data.csv" in done.err


def test_minus_q_is_not_q(saved):
    with pytest.raises(BadInput, match="needs x and q"):
        read_problem(saved("x,-q\n0,1\n2,5"))


@pytest.mark.parametrize(
    "labels", ["weyl (real),weyl (imag)", "weyl [Re] (m),weyl [Im] (m)", "Re(weyl),Im(weyl)"]
)
def test_parts_in_brackets(saved, labels):
    rows = "\n1+2j,0.25,-0.5\n2+2j,0.125,-0.75"
    assert read_data(saved(f"z,{labels}{rows}")).samples == read_data(saved(f"z,weyl,weyl_im{rows}")).samples


@pytest.mark.parametrize(
    ("above", "columns"),
    [
        ("Position (nm)  Conduction band (eV)", "x,q"),
        ("# column 1: x (nm)\n# column 2: q (eV)", None),
        ("# x (nm) q (eV)\n# sample A\n# 300 K", "x,q"),
        ("# x in nm, q in eV\nx q", None),
        ("(nm) (eV)\nx q", None),
        ("z V-eV", "x,q"),
        ("# z / nm   V / eV", "x,q"),
    ],
)
def test_a_unit_that_belongs_to_no_column_is_refused_until_it_is_given_one(saved, above, columns):
    path, kinetic = saved(f"{above}\n0 1\n2 5"), kinetic_constant(1)
    with pytest.raises(BadInput, match="mentions 'eV'"):
        read_problem(path, columns=columns, kinetic=kinetic)
    assert read_problem(path, columns="x (nm),q (eV)", kinetic=kinetic).q(2) == 5000
    assert read_problem(path, columns=columns, kinetic=kinetic_constant(1, energy="eV")).q(2) == 5


def test_units_in_other_places(saved, tmp_path):
    kinetic, book = kinetic_constant(1), openpyxl.Workbook()
    assert read_problem(saved("x q\n# a\n# b\nnm eV\n0 1\n2 5"), kinetic=kinetic).q(2) == 5000
    assert (
        read_problem(saved("# gap 1.42 eV, 3 pm\nx,q\nplace,band edge\n0,1\n2,5"), kinetic=kinetic).q(2) == 5
    )
    np.savez(tmp_path / "well.npz", x_nm=[0, 2], q_eV=[1, 5])
    for row in (["x", "q"], [0, 1], [2, 5]):
        book.active.append(row)
    book.active["B2"].number_format = '0.00 "eV"'
    book.save(tmp_path / "well.xlsx")
    for name in ("well.npz", "well.xlsx"):
        with pytest.raises(BadInput, match="mentions 'eV'"):
            read_problem(tmp_path / name, columns="x,q", kinetic=kinetic)
    for above, columns in [
        ("lambda,% sigma", None),
        ("E,err_pct", "lambda,sigma"),
        ("lambda,sigma\n,%", None),
    ]:
        with pytest.raises(BadInput, match="the column sigma names no unit"):
            read_spectrum(saved(f"{above}\n2.5,1\n9.5,1"), columns=columns)


@pytest.mark.parametrize(
    "header", ["lambda (Neumann),nu (Dirichlet)", "lambda (h=0),nu (h=inf)", "lambda (300 K),nu"]
)
def test_remarks_in_brackets_are_no_units(saved, header):
    rows = "\n2.001,3.002\n4.003,6.004"
    assert read_data(saved(header + rows)).samples == read_data(saved(f"lambda,nu{rows}")).samples


def test_a_saved_well_takes_no_second_mass(saved):
    text = (Path(__file__).parent / "frozen" / "recovery-2.json").read_text().replace('"w": [', '"V": [')
    with pytest.raises(BadInput, match="already divided"):
        read_problem(saved(text), kinetic=kinetic_constant(1))


def test_the_kinetic_constant_is_a_factor_of_p():
    kinetic = kinetic_constant("0.067")
    problem = Problem(0, interval=(0, 10), left="dirichlet", right="dirichlet", p=kinetic)
    assert problem.p == kinetic and problem.replace(p=2 * kinetic).p == 2 * kinetic
    assert problem.flipped().rescaled(0, 10).shifted(0) == problem
