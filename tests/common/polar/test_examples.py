import doctest

from polarcoord.common.polar import multilevel


def test_the_example_of_a_multilevel_code_runs():
    failed, attempted = doctest.testmod(multilevel)
    assert attempted
    assert not failed
