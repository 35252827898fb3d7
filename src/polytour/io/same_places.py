"""Whether a table of stops lists the places of a matrix, in the same order.

A routing service moves each place to the nearest road, so the two never quite agree.
"""

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Dataset
from polytour.io.ids import id_of
from polytour.runtime.array_types import Array

_EARTH_RADIUS = 6371.0  # all lengths are in kilometres
_ANY_ROAD = 0.05  # a place may be moved so far whatever else is near
_NEAR_ROAD = 0.5  # a longer move gets a note
_FAR_ROAD = 10.0  # if most places are moved further, they are other places
_MAX_NAMED = 5
_MIN_CORRELATED = 6  # with fewer cities a correlation says nothing
_MAX_CORRELATED = 200
_MIN_CORRELATION = 0.5


def check_degrees(places: Array, name: str) -> None:
    beyond_poles = np.flatnonzero(np.abs(places[:, 1]) > 90)
    if len(beyond_poles):
        latitude = places[beyond_poles[0], 1]
        raise InputError(
            f"{name}: has the latitude {latitude}, which is beyond 90 degrees; "
            "see whether longitude and latitude have changed places"
        )


def compare(cities: Dataset, own_places: Array, stops_name: str) -> list[str]:
    """Notes, or an error. `cities` has the stops' places, and `own_places` are the service's."""
    assert cities.places is not None
    stops = _in_space(cities.places)
    own = _in_space(own_places)
    moved = np.linalg.norm(stops - own, axis=1)
    if np.median(moved) > _FAR_ROAD and np.median(_nearest(stops, own)[0]) > _FAR_ROAD:
        raise InputError(
            f"{stops_name}: its places are about {np.median(moved):,.0f} km from those of "
            f"{cities.name}; see whether the service was given each longitude before its latitude"
        )

    # One stop may have been moved past another. Only several can have changed places.
    suspects = np.flatnonzero(_is_much_nearer(_nearest(stops, own)[0], moved))
    if len(suspects) > 1:
        distances, nearest = _nearest(stops[suspects], own[suspects])
        misplaced = np.flatnonzero(_is_much_nearer(distances, moved[suspects]))
        if len(misplaced):
            row = suspects[misplaced[0]]
            other = suspects[nearest[misplaced[0]]]
            raise InputError(
                f"{stops_name}: is not in the order of {cities.name}: stop {row + 1}, "
                f"{id_of(cities, row)!r}, lies at its place {other + 1}; "
                "list the stops in the order in which the service was given them"
            )

    far = np.flatnonzero(moved > _NEAR_ROAD)
    if not len(far):
        return []
    entries = [f"{id_of(cities, row)} ({moved[row]:.1f} km)" for row in far[:_MAX_NAMED]]
    if len(far) > _MAX_NAMED:
        entries.append(f"... ({len(far):,} in all)")
    return [f"{stops_name}: far from its place in {cities.name}: {', '.join(entries)}"]


def compare_with_weights(cities: Dataset, stops_name: str) -> list[str]:
    """A note if longer ways do not tend to weigh more. Only such a sign of disorder is left."""
    assert cities.places is not None
    if cities.count < _MIN_CORRELATED:
        return []
    rows = np.unique(np.linspace(0, cities.count - 1, _MAX_CORRELATED).astype(int))
    points = cities.places[rows].astype(float)
    if cities.in_degrees:
        points = _in_space(points)
    lengths = np.linalg.norm(points[:, None] - points, axis=2)

    weights = cities.numbers[np.ix_(rows, rows)]
    if isinstance(weights, np.ndarray):
        is_arc = np.isfinite(weights)
    else:
        weights = weights.toarray()
        is_arc = weights != 0
    np.fill_diagonal(is_arc, False)
    if cities.is_absent is not None:
        is_arc &= ~cities.is_absent[np.ix_(rows, rows)]
    lengths = _ranks(lengths[is_arc])
    weights = _ranks(weights[is_arc])
    if not lengths.any() or not weights.any():  # All are the same.
        return []
    if np.corrcoef(lengths, weights)[0, 1] >= _MIN_CORRELATION:
        return []
    return [
        f"{stops_name}: the weights hardly grow with the distances between its places; "
        f"see whether its rows are in the order of {cities.name}"
    ]


def _in_space(degrees: Array) -> Array:
    longitude, latitude = np.radians(degrees.astype(float)).T
    ring = np.cos(latitude)
    on_sphere = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return _EARTH_RADIUS * np.column_stack(on_sphere)


def _nearest(points: Array, others: Array) -> tuple[Array, Array]:
    """For each point, how far the nearest of the others is, and which that is."""
    from scipy.spatial import KDTree

    distances, nearest = KDTree(others).query(points)
    return np.asarray(distances), np.asarray(nearest)


def _is_much_nearer(distances: Array, than: Array) -> Array:
    return 2 * distances + _ANY_ROAD < than


def _ranks(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1]
