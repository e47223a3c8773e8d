"""The weights of a list of sea states. Any warning that a test does not expect fails it."""

import pytest


def listed(heading, values=(70, 25, 5)):
    return f"Hs [m],Te [s],{heading}\n1,5,{values[0]}\n2,8,{values[1]}\n4,10,{values[2]}\n"


@pytest.mark.parametrize(
    "heading",
    [
        *("Hours/year", "h/yr", "Annual hours", "hours_per_annum", "No. of hours", "Duration (h/year)"),
        *("Prob. of occurrence", "Annual occurrence (%)", "Occurance", "Freq. of occ. [%]", "Frequency (%)"),
        *("Relative frequency", "%", "% of time", "Time (%)", "Number of observations", "Cluster weight"),
    ],
)
def test_usual_wordings_are_weights(load, heading):
    sea = load(listed(heading))
    assert sea.states.weights == pytest.approx([0.7, 0.25, 0.05])
    assert sea.columns == {"hs": "Hs [m]", "te": "Te [s]", "weight": heading}


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Hour", (0, 6, 18)),
        ("Frequency (Hz)", (0.3, 0.2, 0.1)),
        ("frequency", (0.2, 0.125, 0.1)),
        ("omega", (1.1, 0.7, 0.5)),
        ("Mean frequency (Hz)", (0.3, 0.2, 0.1)),
        ("Cluster number", (4, 17, 9)),
        ("No.", (2, 1, 3)),
        ("Direction", (270, 280, 300)),
        ("Site", "ABC"),
    ],
)
def test_other_columns_are_neither_weights_nor_asked_about(load, heading, values):
    assert load(listed(heading, values)).states.weights == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("content", "columns", "advice"),
    [
        (listed("Häufigkeit"), None, "weight:3"),
        (listed("Day", (14, 5, 1)), None, "weight:3"),
        (listed("Duration (h)"), None, "weight:3"),
        ("1,5,70\n2,8,25\n4,10,5", "hs:1/te:2", "hs:1/te:2/weight:3"),
    ],
)
def test_a_column_that_could_be_the_weight_is_asked_about(load, content, columns, advice):
    equal = advice.replace("weight:3", "weight:none")
    with pytest.raises(ValueError, match=f"how often.*columns={advice}, .*columns={equal}$"):
        load(content, columns=columns)
    assert load(content, columns=equal).states.weights == pytest.approx([1 / 3] * 3)
    assert load(content, columns=advice).states.weights == pytest.approx([0.7, 0.25, 0.05])


def test_several_weights_must_agree(load):
    content = "hs,te,Hours/year,Occurrence (%),Probability (cumulative)\n1,6,6570,75,0.75\n2,8,2190,25,1\n"
    assert load(content).states.weights == pytest.approx([0.75, 0.25])
    with pytest.raises(ValueError, match="could each be the weight"):
        load(content.replace("6570", "1000"))


def test_hours_that_are_named_as_times_are_no_weights(load):
    sea = load("hours,hs,tp\n0,2,9\n1,2,9\n2,2,9\n3,2,9", columns="time:1", time_unit="h")
    assert sea.length == 4 * 3600


def test_a_series_stays_one_beside_a_count_of_samples(load):
    assert load("Time (h),hs,tp,Number of samples\n0,2,9,2048\n1,2,9,2040").length == 2 * 3600
