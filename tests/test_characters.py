from reliab.characters import percent, plural


def test_a_given_probability_keeps_its_digits():
    assert [*map(percent, (0.05, 0.999999, 1e-7))] == ["5 %", "99.9999 %", "1e-7"]


def test_only_one_is_singular():
    assert [plural(count, "row") for count in (0, 1, 2)] == ["rows", "row", "rows"]
