import os
import subprocess
import sys

import numpy as np
import pandas
import pytest
from pyarrow import parquet
from pytest import approx

import kermack as km
from kermack.engine import streaming

DECAY = km.parse("k = 1\nx(0) = 1\ndx/dt = -k * x")
VALUES = {"k": np.linspace(0.1, 2, 40), "x": [1, 2, 3]}


def test_a_stopped_study_is_finished_by_the_same_call(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "BLOCK", 300)
    folder = tmp_path / "study.parquet"

    def interrupt(done):
        if len(list(folder.glob("part*"))) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        km.stream(DECAY, VALUES, folder, grid=True, stop=2, progress=interrupt)
    kept = {file: file.stat().st_ino for file in folder.glob("part*")}
    (folder / ".kermack-0.tmp").write_text("half a block")
    km.stream(DECAY, VALUES, folder, grid=True, stop=2)
    table = pandas.read_parquet(folder)
    assert table["run"].tolist() == list(range(120))
    assert table["final.x"].to_numpy() == approx((table["x(0)"] * np.exp(-2 * table["k"])).to_numpy())
    assert (table["peaks.x.value"] == table["x(0)"]).all()
    assert kept == {file: file.stat().st_ino for file in kept}
    with pytest.raises(km.InputError, match="other than this study"):
        km.stream(DECAY.set(k=3), {"x": [1]}, folder, stop=2)


def test_rows_are_streamed_as_a_sweep_gives_them(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "BLOCK", 300)
    km.stream(DECAY, VALUES, tmp_path / "rows", one_at_a_time=True, times=[1, 2])
    whole = km.sweep(DECAY, VALUES, one_at_a_time=True, times=[1, 2]).to_pandas()
    pandas.testing.assert_frame_equal(pandas.read_parquet(tmp_path / "rows"), whole)


@pytest.mark.parametrize("counted", [True, False])
@pytest.mark.parametrize("rows", [{"stop": 1}, {"times": [0, 0.5, 1]}])
def test_a_resumed_study_still_counts_its_failed_runs(rows, counted, tmp_path, monkeypatch):
    """x / (1 - x t) has its pole before t = 1 for the 10 starts above 1. Version 0.1 wrote no count."""
    monkeypatch.setattr(streaming, "BLOCK", 60)
    model, values = km.parse("x(0) = 1\ndx/dt = x^2"), {"x": np.linspace(1.95, 0.05, 20)}
    for _ in range(2):
        with pytest.warns(km.KermackWarning, match=" 10 runs failed"):
            km.stream(model, values, tmp_path, **rows)
        max(tmp_path.glob("part*")).unlink()
        for file in [] if counted else tmp_path.glob("part*"):
            parquet.write_table(parquet.read_table(file).replace_schema_metadata(), file)


@pytest.mark.parametrize(
    "damage",
    [lambda x: b"", lambda x: x[: len(x) // 2], lambda x: x[:-1], lambda x: x[:90] + bytes(9) + x[99:]],
)
def test_a_damaged_part_is_made_again(damage, tmp_path):
    km.stream(DECAY, VALUES, tmp_path, grid=True, stop=2)
    (part,) = tmp_path.glob("part*")
    part.write_bytes(damage(whole := part.read_bytes()))
    with pytest.warns(km.KermackWarning, match="cut short or damaged"):
        km.stream(DECAY, VALUES, tmp_path, grid=True, stop=2)
    assert part.read_bytes() == whole


def test_a_study_keeps_the_stop_that_was_chosen_when_it_began(tmp_path, monkeypatch):
    monkeypatch.setattr(streaming, "BLOCK", 300)
    with monkeypatch.context() as earlier:
        earlier.setattr("kermack.engine.settings.choose_stop", lambda *_: (1.5, "by another rule"))
        km.stream(DECAY, VALUES, tmp_path, grid=True)
    max(tmp_path.glob("part*")).unlink()
    km.stream(DECAY, VALUES, tmp_path, grid=True)
    assert pandas.read_parquet(tmp_path)["final.time"].tolist() == [1.5] * 120


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, on loopback."""
    from distributed import Client

    def dask(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(tmp_path / "address")]
        return subprocess.Popen(
            command, cwd=tmp_path, stderr=subprocess.DEVNULL, env=os.environ | {"TMPDIR": str(tmp_path)}
        )

    processes = [
        dask("scheduler", "--port", "0"),
        *(dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]
    try:
        with Client(scheduler_file=str(tmp_path / "address"), timeout=120, dashboard_address=None) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results_even_if_a_worker_dies(cluster, tmp_path):
    client, workers = cluster
    model, values = km.load("threshold"), {"alpha": np.linspace(0.1, 1, 200_000)}
    local = km.sweep(model, values, points=5)
    assert np.array_equal(km.sweep(model, values, points=5, client=client)["I"], local["I"])
    remote = km.sweep(model, values, points=5, client=client, progress=lambda done: workers[0].kill())
    assert workers[0].wait() != 0
    assert np.array_equal(remote["I"], local["I"])

    km.stream(DECAY, VALUES, tmp_path / "study", grid=True, stop=2, client=client)
    expected = km.sweep(DECAY, VALUES, grid=True, stop=2).final["x"]
    assert pandas.read_parquet(tmp_path / "study")["final.x"].tolist() == expected.tolist()


def test_a_worker_without_kermack_or_with_another_is_an_error(cluster, monkeypatch):
    client, _ = cluster

    def uninstall():
        import sys

        sys.modules.update(dict.fromkeys(["kermack", *(x for x in sys.modules if x.startswith("kermack."))]))

    with monkeypatch.context() as other, pytest.raises(km.SolverError, match=r"has Kermack .*, not 99"):
        other.setattr("kermack.engine.cluster._version", lambda: "99")
        km.sweep(DECAY, VALUES, grid=True, stop=2, client=client)
    client.run(uninstall)
    with pytest.raises(km.SolverError, match=r"(?s)a worker cannot run.*Install this Kermack"):
        km.sweep(DECAY, VALUES, grid=True, stop=2, client=client)
