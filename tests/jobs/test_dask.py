"""The same outcomes from a Dask cluster, which these tests start on the loopback interface."""

import importlib
import socket
from pathlib import Path

import pytest

from refweyl.errors import BadInput
from refweyl.jobs import Outcome, pools, run

distributed = pytest.importorskip("distributed")


@pytest.mark.full
def test_a_killed_worker_costs_nothing_and_only_a_killer_is_blamed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    square = importlib.import_module("job_tasks").square
    items = [(str(tmp_path), number) for number in [0, "die once", 1, 2, "raise", 3, "die", *range(4, 30)]]
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        found = list(run(square, items, scheduler=cluster.scheduler_address))
    assert "worker died" in found.pop(6).failure
    assert found.pop(4) == Outcome(failure="ZeroDivisionError: as asked")
    assert found.pop(1) == Outcome("die once")
    assert found == [Outcome([n, n * n]) for n in range(30)]


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_address_with_no_scheduler_is_refused(form, monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(BadInput, match="can't reach a Dask scheduler"):
            list(run(abs, [1], scheduler=form.format(ours.getsockname()[1])))
