"""The tuning."""

from dataclasses import fields

from polytour.runtime.params import Params


def test_no_two_groups_have_a_field_of_the_same_name():
    """One would silently take the other's value."""
    names = [field.name for group in Params.__bases__ for field in fields(group)]
    assert sorted(names) == sorted(field.name for field in fields(Params))
