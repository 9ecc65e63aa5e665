"""Files as people save them give the clean file's data, or a message that names the line and the cause."""

import re
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
import scipy.io

from refweyl import BadInput
from refweyl.expressions.convert import exact
from refweyl.files import read_data, read_response, read_spectrum

LAMBDA, NU = ["0.51234", "1.62345", "4.73456", "9.84567"], ["0.91234", "2.82345", "6.93456"]
SPECTRA = "lambda,nu\n0.51234,0.91234\n1.62345,2.82345\n4.73456,6.93456\n9.84567,\n"
VALUES = "z,weyl\n-3,-0.51234\n1+2j,-0.25123-0.35456j\n150,inf\n2.5,1.23456\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, reader=read_data, encoding="utf-8", **options):
        path = tmp_path / "data.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return reader(path, **options)

    return from_text


def test_each_kind_of_file(read):
    spectra = read(SPECTRA)
    assert [s.z for s in spectra.samples if s.weyl is None] == [exact(text) for text in LAMBDA]
    assert [s.z for s in spectra.samples if s.weyl is not None] == [exact(text) for text in NU]
    assert (spectra.accuracy, spectra.warnings) == ("5 decimals", ())
    assert [(s.z, s.weyl) for s in read(VALUES).samples][:2] == [
        (exact(-3), exact("-0.51234")),
        (exact("1+2j"), exact("-0.25123-0.35456j")),
    ]
    varying = read("lambda,h\n0.123,0\n0.456,4\n0.789,inf")
    assert ([s.weyl for s in varying.samples], varying.left_is_nominal) == (
        [None, exact("1/4"), exact(0)],
        True,
    )
    assert read("lambda,h\n0.456,4", left=2).samples[0].weyl == exact("1/2")
    (m,) = read("z,m_function,sigma (1/nm)\n-1,-4,0.16").samples
    assert (m.weyl, m.sigma_weyl) == (exact("-1/4"), Fraction(1, 100))
    (pole,) = read("lambda,alpha,sigma,sigma_alpha\n1,1.5,0.5,0.25").samples
    assert (pole.alpha, pole.sigma_z, pole.sigma_alpha) == (exact("1.5"), 0.5, 0.25)
    assert [level.index for level in read("index,lambda\n3,9.1\n0,0.2", read_spectrum).levels] == [0, 3]
    assert read("frequency,response\n50,1e-3", read_response).rows[0][0] == exact("100*pi")


@pytest.mark.parametrize(
    "text",
    [
        SPECTRA.replace(",", ";"),
        SPECTRA.replace(",", "\t"),
        SPECTRA.replace(",", "   "),
        SPECTRA.replace(",", " , "),
        SPECTRA.replace(",", ";").replace(".", ","),
        SPECTRA.replace(",", "\t").replace(".", ","),
        SPECTRA.replace(",", " ").replace(".", ","),
        SPECTRA.replace("\n", "\r\n"),
        SPECTRA.replace("\n", "\r"),
        SPECTRA.replace("\n", ",,\n,,,\n\n"),
        "\ufeff" + SPECTRA,
        "sep=;\n" + SPECTRA.replace(",", ";"),
        "The spectra lambda and nu, run 3\n2024\n# lambda, nu, h\n% more\n\n" + SPECTRA,
        "# lambda,nu\n" + SPECTRA.partition("\n")[2].replace(",", " "),
        SPECTRA.replace("lambda,nu", '"Lambda (1/m²)","NU [1/m²]"'),
        SPECTRA.replace("lambda,nu", "λ_n,ν_n\nm^-2,1/m2"),
        SPECTRA.replace("9.84567,", "lambda,nu\n9.84567,NaN"),
        SPECTRA.replace("9.84567,", "9.84567,#N/A"),
        SPECTRA.replace("0.51234", "5.1234D-01")
        .replace("1.62345", "162.345*^-2")
        .replace("4.73456", "4.73456`6."),
        'note,nu,lambda\n"a, b",6.93456,1.62345\n"c\nd",,4.73456\n,0.91234,9.84567\nx,2.82345,0.51234\n',
        'lambda,nu\n"0,51234","0,91234"\n"1,62345","2,82345"\n"4,73456","6,93456"\n"9,84567",""\n',
        "  nu      lambda\n  0.91234 0.51234\n  2.82345 1.62345\n  6.93456   4.73456\n            9.84567\n",
    ],
)
def test_spellings_of_two_spectra(read, text):
    assert read(text) == read(SPECTRA)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig", "cp1252"])
def test_encodings(read, encoding):
    assert read("Ångström's run\n" + SPECTRA, encoding=encoding) == read(SPECTRA)


@pytest.mark.parametrize(
    "text",
    [
        "z weyl\n−3 −0.51234\n1 + 2i -0.25123 - 0.35456i\n1.50D+02 Inf\n2.5 1.23456",
        "z,weyl\n(-3+0j),(-0.51234+0j)\n(1+2j),(-0.25123-0.35456j)\n(150+0j),(inf+0j)\n(2.5+0j),(1.23456+0j)",
        "z,weyl\n-3,-0.51234\n1 + 2*I,-0.25123 - 0.35456*I\n1.50*^2,ComplexInfinity\n5/2,1.23456",
        "z weyl\n-3 -0.51234\n(1.0, 2.0) (-0.25123,-0.35456)\n150 Infinity\n2.5 1.23456",
        "weyl_im;Z;Im z;Weyl\n0;-3;0;-0,51234\n-0,35456;1;2;-0,25123\n;150;0;∞\n0;2,5;;1,23456",
    ],
)
def test_spellings_of_values(read, text):
    assert read(text) == read(VALUES)


def test_columns_name_a_file_without_a_header_or_replace_one(read):
    rows = SPECTRA.partition("\n")[2]
    assert read("Run 3\n" + rows, columns="lambda,nu") == read(SPECTRA)
    assert read(VALUES.replace("weyl", "M"), columns=["z", "weyl"]) == read(VALUES)
    assert read(
        "Run 3, 12 March\n" + "".join(f"7,{row}\n" for row in rows.split()), columns="-,lambda,nu"
    ) == read(SPECTRA)


def test_marks_between_thousands(read):
    def levels(text, **options):
        return [level.value.rational for level in read(text, read_spectrum, **options).levels]

    for text in ('lambda\n0.5\n"1,234.5"', "lambda\n0,5\n1.234,5", "lambda;n\n0,5;0\n1 234,5;1"):
        assert levels(text) == [0.5, 1234.5]
    assert levels("lambda\n1,250\n4,500", decimal="comma") == [1.25, 4.5]
    assert levels("lambda\n1,250\n4,500", decimal="point") == [1250, 4500]


def test_binary_files(read, tmp_path):
    lambdas, nus = np.array(LAMBDA, float), np.array(NU, float)
    matrix = np.column_stack([lambdas, [*nus, np.nan]])
    np.save(tmp_path / "matrix.npy", matrix)
    np.save(tmp_path / "rows.npy", matrix.T)
    np.save(tmp_path / "fields.npy", np.rec.fromarrays(matrix.T, names="lambda,nu"))
    np.savez(tmp_path / "vectors.npz", lam=lambdas, nu=nus, other=np.eye(3))
    scipy.io.savemat(tmp_path / "vectors.mat", {"lambda": lambdas, "nu": nus, "h": 1.0}, do_compression=True)
    scipy.io.savemat(tmp_path / "struct.mat", {"data": {"lambda": lambdas, "nu": nus}})
    scipy.io.savemat(tmp_path / "old.mat", {"lambda": lambdas, "nu": nus}, format="4")
    book = openpyxl.Workbook()
    book.active.append(["Notes on the run"])
    sheet = book.create_sheet("data")
    for row in (
        ["Run 3"],
        [],
        [None, "Lambda", "Nu"],
        *([None, x, None if y != y else y] for x, y in matrix),
    ):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    for name in ("fields.npy", "vectors.npz", "vectors.mat", "struct.mat", "old.mat", "book.xlsx"):
        assert read_data(tmp_path / name) == read(SPECTRA), name
    for name in ("matrix.npy", "rows.npy"):
        assert read_data(tmp_path / name, columns="lambda,nu") == read(SPECTRA), name
        with pytest.raises(BadInput, match="--columns"):
            read_data(tmp_path / name)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(BadInput, match="--sheet"):
        read_data(tmp_path / "book.xlsx")
    assert read_data(tmp_path / "book.xlsx", sheet="data") == read(SPECTRA)


@pytest.mark.parametrize("z", [(np.arange(8) / 2 + 0.3 + 1j) ** 2, np.sqrt(np.arange(8) + 0.3 + 1j)])
def test_floats_give_the_same_data_as_text_and_as_binary(z, tmp_path):
    matrix = np.column_stack([z, -1 / np.sqrt(-z)])
    np.save(tmp_path / "values.npy", matrix)
    np.savetxt(tmp_path / "values.txt", matrix, header="z weyl")
    data = read_data(tmp_path / "values.txt")
    assert (data, data.accuracy) == (read_data(tmp_path / "values.npy", columns="z,weyl"), "float64")


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}, 1], dtype=object))
    with pytest.raises(BadInput, match="Python objects"):
        read_data(tmp_path / "objects.npy")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("1,2\n3,4", "--columns"),
        ("lambda,nu\n", "no rows"),
        ("z,M\n1,2", "line 1.*M or the function m"),
        ("z,weyl\n1,2\n2,abc", "line 3, column weyl: 'abc' is not a number"),
        ("z,weyl\n1,2\n2,nan", "line 3, column weyl: the number is missing"),
        ("z,weyl\n1,5,2,5", "line 2 has 4 cells"),
        ("z,weyl\n2024-01-02,1", "line 2.*not a number"),
        ("z,weyl\n1,__import__('os')", "line 2"),
        ("z,weyl\n1,1e99999", "limit"),
        ("z,weyl\n1,0." + "3" * 2500, "limit"),
        ("z,weyl,imag\n1,2,3", "imaginary part"),
        ("z,weyl,z\n1,2,3", "both name"),
        ("z;weyl\n0,5;1\n0.75;2", "line 3 has a decimal point.*line 2 has a decimal comma"),
        ("lambda\tnu\n1,234\t2,345", "line 2.*--decimal"),
        ("lambda,nu,h\n1,2,3", "several kinds"),
        ("lambda,nu,sigma\n1,2,-1", "line 2.*negative"),
        ("lambda nu sigma\n1 2 0.1\n4 0.1", "line 3 has 2 cells"),
        ("index,lambda,nu\n1,1,2\n0,3,4", "index"),
        ("index,lambda,nu\n0.5,1,2", "whole number"),
        ("lambda\n1\n4", "one spectrum"),
        ("lambda\n1\nnan\n9", "line 3.*index column"),
        ("# refweyl-samples 2 interval=0,1\nz,weyl\n1,2", "upgrade"),
        ("1 right=dirichlet digits=8\nlambda,nu\n1,2", "only a part"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"\xd0\xcf\x11\xe0\0", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "save it again"),
        (b"\x93NUMPY\x01", "save it again"),
        (bytes(range(256)), "not text"),
        pytest.param("lambda,nu\n" + "1,2\n" * 102_000, "limit of 100000 rows", id="long"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(BadInput, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SPECTRA.replace("lambda,nu", "nu,lambda"), "don't interlace"),
        (SPECTRA.replace("1.62345", ""), "don't interlace"),
        ("lambda,alpha\n0.1,3.1\n1.1,-1.6", "line 3: the norming constant -1.6"),
        ("z,weyl\n1,2.00\n1,3.00", "line 2 and line 3: the point 1 has two values"),
        ("lambda,h\n1.23,0\n1.23,2", "two values"),
        ("z,weyl\n1+2j,0.50+0.25j", "opposite sign"),
        ("z,m_function\n1+2j,0.50-0.25j", "the sign of Im z"),
        ("lambda,alpha\n" + "".join(f"{n * n}.31,1.57\n" for n in range(12) if n != 7), "skipped.*36.31"),
        ("z,weyl,sigma\n1,2.5,0.1\n2,3.5,", "line 3: sigma is missing"),
        ("z,weyl,error\n1,2,0.1", "'error' is not used"),
    ],
)
def test_impossible_data_are_warned_of(read, text, message):
    assert any(re.search(message, warning) for warning in read(text).warnings)


def test_gaps_that_an_index_explains_are_not_warned_of(read):
    rows = "".join(f"{n},{n * n + 0.3:.3f},{(n + 0.5) ** 2 + 0.3:.3f}\n" for n in range(12) if n != 7)
    assert read("index,lambda,nu\n" + rows).warnings == ()
