"""Synthetic Nearest Neighbors: predict a missing matrix entry, and say how sure that is.

Stateless: arrays and options go in, and frozen results come out.
"""

from snn_core import simulate
from snn_core.anchors import find_anchors
from snn_core.anchors.sets import AnchorSets
from snn_core.batch.predictions import Predictions
from snn_core.errors import InvalidInputError, NotEstimableError, SnnError, WorkLimitError
from snn_core.factors.fit import fit_model
from snn_core.factors.model import GlobalModel
from snn_core.options import Options
from snn_core.panel.effects import effects
from snn_core.panel.results import Effects
from snn_core.panel.timeline import looks_like_panel
from snn_core.picks.feeds import Feed, FeedRequest, feed, feed_many
from snn_core.picks.fit import fit_picks
from snn_core.picks.model import PickModel
from snn_core.picks.similarity import similar
from snn_core.predicting import functional, predict, predict_many
from snn_core.ranking import recommend
from snn_core.results import (
    ConfidenceInterval,
    Cross,
    Diagnostics,
    Functional,
    Prediction,
    PredictionInterval,
)
from snn_core.sparse.matrix import Matrix
from snn_core.warm import warm_up

__all__ = [
    "AnchorSets",
    "ConfidenceInterval",
    "Cross",
    "Diagnostics",
    "Effects",
    "Feed",
    "FeedRequest",
    "Functional",
    "GlobalModel",
    "InvalidInputError",
    "Matrix",
    "NotEstimableError",
    "Options",
    "PickModel",
    "Prediction",
    "PredictionInterval",
    "Predictions",
    "SnnError",
    "WorkLimitError",
    "effects",
    "feed",
    "feed_many",
    "find_anchors",
    "fit_model",
    "fit_picks",
    "functional",
    "looks_like_panel",
    "predict",
    "predict_many",
    "recommend",
    "similar",
    "simulate",
    "warm_up",
]
