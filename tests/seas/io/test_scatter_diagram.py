"""Scatter diagrams in matrix form."""

import io
import re

import numpy as np
import openpyxl
import pytest

LIST = "hs,te,weight\n0.5,5,10\n0.5,7,20\n1.5,5,2.5\n1.5,7,40\n1.5,9,15\n2.5,9,12.5\n"
BODY = "0.5,10,20,\n1.5,2.5,40,15\n2.5,,0,12.5\n"
MATRIX = "Hs \\ Te,5,7,9\n" + BODY
TOTALS = "Hs/Te,5,7,9,Total\n0.5,10,20,,30\n1.5,2.5,40,15,57.5\n2.5,,,12.5,12.5\nTotal,12.5,60,27.5,100\n"
SPACED = "Hs \\ Te  5 7 9\n0.5 10 20 0\n1.5 2.5 40 15\n2.5 - - 12.5\n"


def workbook(content):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in ["", *content.splitlines()]:
        book.active.append([None, *(float(cell) if cell[:1].isdigit() else cell for cell in line.split(","))])
    book.save(file)
    return file.getvalue()


FORMS = {
    "plain": MATRIX,
    "xlsx, away from the corner of the sheet": workbook(TOTALS),
    "title and note": "Site A, 2020\n\n" + MATRIX + "\nSource: hindcast, 2021\n",
    "semicolons": MATRIX.replace(",", ";").replace(".", ","),
    "spaces": SPACED,
    "totals": TOTALS,
    "totals without labels": TOTALS.replace("Total", ""),
    "periods down the side": "Te (s) \\ Hm0 (m),0.5,1.5,2.5\n5,10,2.5\n7,20,40\n9,,15,12.5\n",
    "falling": "Hs \\ Te,5,7,9\n" + "\n".join(BODY.splitlines()[::-1]),
    "ranges": "Hs/Te,4-6,6 – 8,8 to 10,>10\n<1,10%,20%\n1.0-2.0,2.5%,40%,15%\n2.0-3.0,,,12.5%\n",
    "intervals": 'Hs/Te,"(4, 6]","(6, 8]","(8, 10]"\n' + BODY,
    "centimetres": "Hs/cm \\ Te/s,5,7,9\n50,10,20\n150,2.5,40,15\n250,,,12.5\n",
    "title above": ",Energy period (s)\nHs (m),5,7,9\n" + BODY,
    "titles above and beside": ",,Te\n,,5,7,9\nHs,0.5,10,20\n,1.5,2.5,40,15\n,2.5,,,12.5\n",
    "exponents": MATRIX.replace(",5,", ",5E+00,"),
    "named labels": "Hs,Te=5,Te=7,Te=9\n" + BODY,
}


def figures(sea):
    return np.array(
        sorted(zip(sea.states.hm0, sea.states.te, sea.states.tp, sea.states.weights, strict=True))
    )


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_is_its_list(load, form):
    sea = load(FORMS[form])
    assert figures(sea) == pytest.approx(figures(load(LIST)))
    assert sea.skipped == 0


@pytest.mark.parametrize("corner", ["Hs", "H/T", "Hs \\ Period"])
def test_period_settles_an_unnamed_one(load, corner):
    content = MATRIX.replace("Hs \\ Te", corner)
    with pytest.raises(ValueError, match="set period to"):
        load(content)
    wanted = figures(load(LIST.replace("te", "tz"), gamma=2))
    assert figures(load(content, period="tz", gamma=2)) == pytest.approx(wanted)


@pytest.mark.parametrize("corner", ["Hs \\ Te,", "Hs,", "Occurrence,", ",", "0,", "NaN,", ""])
def test_columns_never_misreads_a_matrix(load, corner):
    with pytest.raises(ValueError, match="scatter diagram in matrix form"):
        load(f"{corner}5,7,9\n0.5,1,2,3\n1.5,2,8,4\n2.5,1,3,9\n", columns="hs:2/tp:3")


@pytest.mark.parametrize("content", ["0,2,9,200\n1,3,10,210\n2,3,9,190\n", ",0,1,2\n0,2,9,8\n1,3,10,8\n"])
def test_a_list_without_names_is_no_matrix(load, content):
    assert load(content, columns="time:1/hs:2/tp:3", time_unit="h").states.hm0[:2] == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MATRIX.replace("Hs \\ Te", "Te/Hs"), "waves of 7 m at 1.5 s"),
        (MATRIX.replace("Hs \\ Te", "Hs (m) \\ Direction"), "axes are not named"),
        (MATRIX.replace("0.5,", "0,"), "not the centres of bins"),
        (MATRIX.replace(",9", ",>8"), "'>8' of Te has no centre"),
        (MATRIX.replace("1.5,", "3.5,"), "neither rise nor fall"),
        (MATRIX.replace("40", "-40"), "line 3: expected an occurrence"),
        (MATRIX.replace("40", "many"), "line 3: expected an occurrence"),
        (MATRIX.replace(",5,", ",about 5,"), "line 1: expected the label of a bin.*'about 5'"),
        (MATRIX + "Calm,4\n", "line 5: expected the label of a bin"),
        (MATRIX.replace(",15", ",15,3"), "line 1: expected the label of a bin"),
        (MATRIX + "\n" + MATRIX, "line 6: a second scatter diagram"),
        (",4,6,8\n" + MATRIX, "two labels each|axes are not named"),
        (SPACED.replace("- - ", ""), "line 4: it has 1 cells for 3 labels"),
        ("Hs/Te,5,7\n1,0,0\n", "empty or zero"),
        pytest.param(MATRIX + "3,1\n" * 1000, "limit of 1,000", id="rows"),
    ],
)
def test_a_doubtful_matrix_is_refused(load, content, cause):
    with pytest.raises(ValueError, match=cause):
        load(content)


@pytest.mark.parametrize("mark", ", ")
@pytest.mark.parametrize(
    "content", ["hs,tp,2019,2020\n2,8,5,5\n3,9,5,5\n", "Buoys,1,2,3\nn,hs,tp\n1,2,8\n2,3,9\n"]
)
def test_numbers_in_a_header_or_a_note_make_no_matrix(load, content, mark):
    assert load(content.replace(",", mark)).states.hm0 == pytest.approx([2, 3])


def test_period_cannot_contradict_the_corner(load):
    with pytest.raises(ValueError, match=re.escape("its periods are Te, not tp")):
        load(MATRIX, period="tp")
