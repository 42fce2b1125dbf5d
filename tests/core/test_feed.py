"""The model of picks, the feed and similar columns."""

import numpy as np
import pytest
import scipy.sparse

import snn_core
from snn_core import InvalidInputError, Matrix, PickModel, feed, fit_picks, similar
from snn_core.picks import fit
from snn_core.sparse.visitor import with_visitor

ROWS, COLUMNS, GENRES = 200, 120, 6
EVERY = np.arange(COLUMNS, dtype=np.int32)


@pytest.fixture(scope="module")
def films():
    ratings, genre = snn_core.simulate.tastes(np.random.default_rng(0), ROWS, COLUMNS, 4000, GENRES)
    matrix = Matrix.from_entries(ratings.rows, ratings.columns, ratings.values, (ROWS, COLUMNS))
    return matrix, {"picks": fit_picks(matrix), "model": snn_core.fit_model(matrix)}, genre


def test_the_rates_are_those_of_the_dense_filter(films):
    matrix, fitted, _ = films
    mask, scale, _ = fit._normalized_mask(matrix, ROWS)
    eigenvalues, vectors = np.linalg.eigh((mask.T @ mask).toarray().astype(float))
    knee = max(eigenvalues[::-1][fit.KNEE_DIRECTION], fit.NOISE_EDGE * eigenvalues.mean())
    dense = vectors * (eigenvalues**2 / (eigenvalues**2 + knee**2)) @ vectors.T
    own, weights = np.array([3, 9, 40], np.int32), np.array([1, 0.5, 2])
    terms = (weights / scale[own])[:, None] * dense[own] * scale / (1 - dense.diagonal())
    assert fitted["picks"].rates([own], [weights])[0] == pytest.approx(terms.sum(0), abs=1e-3)
    assert fitted["picks"].contributions(own, weights, EVERY) == pytest.approx(terms.T, abs=1e-3)


def test_a_lean_model_keeps_each_columns_most_picked_neighbours(films, monkeypatch):
    monkeypatch.setattr(fit, "FULL_BUDGET", fit.Budget(30, COLUMNS))
    monkeypatch.setattr(fit, "NEIGHBORS", 5)
    picks, mask = fit_picks(films[0]), fit._normalized_mask(films[0], COLUMNS)[0]
    products = (mask.T @ mask).toarray()
    np.fill_diagonal(products, 0)
    kept = np.take_along_axis(products, picks.to_arrays()["neighbors"], 1)
    assert np.sort(kept) == pytest.approx(np.sort(products)[:, -5:], rel=1e-5)
    own, weights = np.array([3, 9], np.int32), np.ones(2)
    terms = picks.contributions(own, weights, EVERY)
    assert terms.sum(1) == pytest.approx(picks.rates([own], [weights])[0], abs=1e-5)


def test_feeds_made_together_are_those_made_alone(films):
    matrix, fitted, _ = films
    requests = [snn_core.FeedRequest(row, predict=False) for row in range(40)]
    together = snn_core.feed_many(matrix, requests, **fitted)
    alone = [feed(matrix, row, predict=False, **fitted) for row in range(40)]
    np.testing.assert_equal(list(map(vars, together)), list(map(vars, alone)))


def test_a_visitor_gets_their_genre_with_the_predictions_of_a_stored_row(films):
    matrix, fitted, genre = films
    own = [2, 8, 14, 20]
    found = feed(matrix, None, 5, entries=dict.fromkeys(own, 5), **fitted)
    assert found.basis == "entries"
    assert set(genre[found.columns]) == {2}
    assert all(0 < len(because) <= 3 and set(because) <= set(own) for because in found.because)
    stored = matrix.updated([ROWS] * 4, own, [5] * 4, (ROWS + 1, COLUMNS))
    wanted = snn_core.predict_many(stored, [ROWS] * 5, found.columns, model=fitted["model"])
    assert found.predictions.estimate == pytest.approx(wanted.estimate, abs=0.05)


def test_visitors_share_no_room_and_leave_none_taken(films):
    matrix, model = films[0], films[1]["model"]
    first, second = (with_visitor(matrix, np.array([k, 50], np.int32), k * np.ones(2)) for k in (1, 2))
    assert [each.row(ROWS)[0].tolist() for each in (first, second)] == [[1, 50], [2, 50]]
    for _ in range(100):
        visited = with_visitor(matrix, np.arange(8, dtype=np.int32), np.ones(8))
        assert visited.by_row.values is matrix.by_row.values
        assert model.folded(visited).factors.row_table is model.factors.row_table
    assert with_visitor(matrix, np.arange(COLUMNS, dtype=np.int32), np.ones(COLUMNS)).count == 4000 + COLUMNS
    assert first.row(ROWS)[1].tolist() == [1, 1]


def test_pages_agree_and_leave_out_what_they_must(films):
    matrix, fitted, _ = films
    whole = feed(matrix, 0, COLUMNS, predict=False, **fitted)
    assert sorted([*whole.columns, *matrix.row(0)[0]]) == list(range(COLUMNS))
    pages = [feed(matrix, 0, 3, offset=offset, **fitted).columns for offset in range(0, 12, 3)]
    assert np.concatenate(pages).tolist() == whole.columns[:12].tolist()
    best, reason = whole.columns, whole.because[2][0]
    rest = feed(matrix, 0, candidates=best[:4], exclude=best[:1], hidden=[best[1], reason], **fitted)
    assert rest.columns.tolist() == best[2:4].tolist()
    assert reason not in rest.because[0]


def test_with_nothing_known_the_popular_come_first(films):
    matrix = films[0]
    for found in feed(matrix, None, **films[1]), feed(matrix, 0, picks=PickModel.unfitted()):
        assert found.basis == "popular"
        assert (matrix.column_sizes[found.columns] > np.median(matrix.column_sizes)).all()


@pytest.mark.parametrize("value", [1, None])
def test_a_tiny_matrix_completes_each_block(value):
    cells = [(row, row % 2 * 6 + k) for row in range(12) for k in range(6) if k != row // 2]
    matrix = Matrix.from_entries(*zip(*cells, strict=True), [value or j % 3 for _, j in cells], (12, 12))
    fitted = {"picks": fit_picks(matrix), "model": snn_core.fit_model(matrix)}
    found = [feed(matrix, row, 1, **fitted) for row in range(12)]
    assert [each.columns[0] for each in found] == [row % 2 * 6 + row // 2 for row in range(12)]
    assert (found[0].predictions is None) == (value == 1)


def test_similar_columns_share_a_genre_and_a_new_one_goes_by_its_labels(films):
    matrix, fitted, genre = films
    found = [similar(matrix, column, 3, picks=fitted["picks"])[0] for column in range(36)]
    assert np.mean(genre[np.array(found)] == genre[:36, None]) > 0.9
    grown = matrix.updated([], [], [], (ROWS, COLUMNS + 1))
    labels = scipy.sparse.csr_array(np.eye(GENRES)[[*genre, 4]])
    assert set(genre[similar(grown, COLUMNS, picks=fitted["picks"], column_labels=labels)[0]]) == {4}
    assert not len(similar(grown, COLUMNS, picks=fitted["picks"])[0])


def test_constancy_follows_the_writes():
    rng, matrix = np.random.default_rng(0), Matrix.from_entries([], [], [], (2, 2))
    for _ in range(100):
        matrix = matrix.updated(*rng.integers(2, size=(2, 2)), rng.choice([1, 2, np.nan], 2))
        assert matrix.is_constant == (len(set(matrix.entries()[2])) <= 1)


def test_recommendations_can_ask_for_enough_entries(films):
    matrix, fitted, _ = films
    found = snn_core.recommend(matrix, 0, COLUMNS, model=fitted["model"], min_entries=40)
    assert set(found.columns) == set(np.flatnonzero(matrix.column_sizes >= 40)) - set(matrix.row(0)[0])


@pytest.mark.parametrize(
    "bad", [{"n": 0}, {"offset": -1}, {"entries": {COLUMNS: 1}}, {"entries": {0: np.inf}}, {"exclude": [-1]}]
)
def test_bad_arguments_are_refused(films, bad):
    with pytest.raises(InvalidInputError):
        feed(films[0], 0, **bad, **films[1])
