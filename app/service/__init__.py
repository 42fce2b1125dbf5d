"""The use cases: ids become indices, stored state is loaded, and the core is called."""

import threading

from app.service.jobs import Jobs
from app.service.jobs.runner import JobRunner
from app.service.matrices.catalog import Matrices
from app.service.matrices.columns import Columns
from app.service.matrices.maintenance import Maintenance
from app.service.predict.lister import Lister
from app.service.predict.predictor import Predictor
from app.service.snapshots.cache import SnapshotCache
from app.settings import Settings
from app.store import Store


class Service:
    """One for each process. Its methods block, and are safe to call from many threads."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.stopping = threading.Event()
        """Set when the process is to end, so that long work stops early."""
        self.store = store = Store(settings)
        self.snapshots = snapshots = SnapshotCache(store.matrices, settings.matrix_cache_bytes)
        self.maintenance = Maintenance(settings, store, snapshots, self.stopping)
        self.matrices = Matrices(settings, store, snapshots, self.maintenance)
        self.predictor = Predictor(settings, store, snapshots)
        self.columns = Columns(settings, snapshots, self.matrices)
        self.lister = Lister(settings, snapshots, self.predictor)
        self.jobs = Jobs(settings, store, snapshots)
        self.job_runner = JobRunner(settings, store, self.stopping)

    def close(self) -> None:
        self.predictor.close()
        self.store.close()
