from wec_bench import plotting


def test_diffraction_deepens_the_shadow_of_a_narrow_sea_as_published(quickly, monkeypatch):
    curves, save = [], plotting.save

    def watch(figure, path):
        curves.extend(figure.axes[0].lines)
        save(figure, path)

    monkeypatch.setattr(plotting, "save", watch)
    comparisons, pictures = quickly("shadow")
    assert [comparison.status for comparison in comparisons.values()] == ["predicted"] * 3
    assert pictures == {"lee"}
    assert [len(curve.get_xdata()) > 1 for curve in curves] == [True] * 6  # One point draws no line.
