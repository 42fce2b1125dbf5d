import asyncio
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import httpx
import pandas as pd
import pytest

from snn_client import AsyncClient, Client, ConflictError, JobError, NotFoundError, UnavailableError


def cut_short(send):
    def pieces():
        yield send().read() + b"more than the whole"
        raise httpx.RemoteProtocolError("peer closed the connection")

    return httpx.Response(200, content=pieces())


def test_a_completion_is_saved_in_the_format_of_its_path(client, ratings, missing, tmp_path):
    seen = []
    job = client.complete(ratings, tmp_path / "all.parquet", progress=seen.append)
    assert (seen[-1], job["done"]) == (job, len(missing))
    client.download(job["id"], tmp_path / "all.txt", format="csv")
    parquet, csv = pd.read_parquet(tmp_path / "all.parquet"), pd.read_csv(tmp_path / "all.txt")
    assert csv[["row", "column"]].to_numpy().tolist() == missing.tolist()
    assert parquet["estimate"].to_numpy() == pytest.approx(csv["estimate"].to_numpy())
    row, column = missing[0]
    assert client.complete(ratings, tmp_path / "one.csv", rows=[row], columns=[column])["total"] == 1


def test_an_evaluation(client, ratings):
    report = client.evaluate(ratings, method="snn", max_cells=20)
    assert (report["held_out"], set(report["methods"])) == (20, {"snn", "baseline"})


def test_a_wrong_path_shows_before_a_job_starts(meddled, ratings, tmp_path):
    client, requests = meddled()
    with pytest.raises(ValueError, match=r"\.parquet"):
        client.complete(ratings, tmp_path / "out.xlsx")
    with pytest.raises(FileNotFoundError, match=r"absent/out\.csv"):
        client.complete(ratings, tmp_path / "absent/out.csv")
    with pytest.raises(IsADirectoryError):
        client.complete(ratings, tmp_path, format="csv")
    assert requests == []


def test_waiting_ends_with_a_timeout_or_a_cancellation(idle):
    with Client(idle) as client:
        job_id = client.start_completion("idle")["id"]
        with pytest.raises(TimeoutError, match=r"still queued\. No worker"):
            client.wait(job_id, timeout=0.05)
        with pytest.raises(ConflictError):
            client.report(job_id)
        client.cancel(job_id)
        with pytest.raises(JobError) as raised:
            client.wait(job_id)
    assert (raised.value.code, raised.value.facts["job"]["id"]) == ("job_cancelled", job_id)


def test_a_failed_job_says_why(meddled, ratings):
    def failed(send):
        job = httpx.Response(200, content=send().read()).json()
        return httpx.Response(200, json=job | {"state": "failed", "error": "Redis is out of memory."})

    with pytest.raises(JobError, match="failed: Redis is out of memory"):
        meddled(None, failed)[0].evaluate(ratings, max_cells=5)


def test_an_outage_names_the_job_so_that_it_can_be_taken_up(client, meddled, ratings):
    with pytest.raises(UnavailableError, match="is kept") as raised:
        meddled(None, cut_short, retries=0)[0].evaluate(ratings, max_cells=5)
    assert client.wait(raised.value.facts["job_id"])["state"] == "succeeded"


def test_a_cancelled_task_cancels_its_job(idle):
    async def work():
        async with AsyncClient(idle) as client:
            seen = asyncio.Queue()
            task = asyncio.create_task(client.evaluate("idle", progress=seen.put_nowait))
            job = await seen.get()
            task.cancel()
            with pytest.raises(asyncio.CancelledError):
                await task
            return await client.job(job["id"])

    assert asyncio.run(work())["state"] == "cancelled"


def test_a_failed_download_leaves_the_old_file(meddled, ratings, tmp_path):
    (file := tmp_path / "out.csv").write_text("precious")
    client, _ = meddled(cut_short, retries=0)
    with pytest.raises(UnavailableError):
        client.export(ratings, file)
    with pytest.raises(NotFoundError):
        client.download("absent", file)
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "precious")


def test_a_download_starts_afresh_and_keeps_links_and_permissions(meddled, api, ratings, tmp_path):
    (file := tmp_path / "private.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(file)
    meddled(cut_short)[0].export(ratings, link)
    assert file.read_bytes() == api.get(f"/v1/matrices/{ratings}/entries?format=csv").content
    assert (link.is_symlink(), stat.S_IMODE(file.stat().st_mode)) == (True, 0o600)


def test_a_pipe_is_written_to_and_not_replaced(client, ratings, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        client.export(ratings, pipe, format="csv")
    assert received.result().startswith('"row","column","value"\n')
    assert pipe.is_fifo()
