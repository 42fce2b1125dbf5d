import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from types import SimpleNamespace
from typing import TypedDict

import pytest
from typer.main import get_command

from app.cli import cli, main
from app.cli.options import flags_of
from snn_client import ConflictError
from tests.core.panels import panel
from tests.harness import SNN, Api, new_name


@pytest.fixture
def snn(url, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("SNN_URL", url)
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["snn", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert (ended.value.code or 0) == status, err
        return SimpleNamespace(
            out=out, err=err, lines=[re.split(r"\s\s+", line) for line in out.splitlines()]
        )

    return run


ESTIMATOR = "--method --confidence --rank --crosses --anchor-search --noise --noise-variance"
RELEASED_FLAGS = {
    "upload": "--layout --row-field --column-field --value-field --missing --duplicates --bad-lines --header "
    "--no-header --row-labels --no-row-labels --decimal --delimiter --encoding --sheet --min-value "
    "--max-value --wait --no-wait",
    "predict": f"{ESTIMATOR} --detail",
    "recommend": f"{ESTIMATOR} --detail -n --rank-by --candidate --exclude",
    "complete": f"{ESTIMATOR} --output -o --format --row --column",
    "evaluate": f"{ESTIMATOR} --holdout --max-cells --seed",
}


@pytest.mark.parametrize("name", RELEASED_FLAGS)
def test_every_released_flag_is_there_with_its_help(name):
    flags = [flag for flag in get_command(cli).commands[name].params if flag.help]
    spellings = {spelling for flag in flags for spelling in flag.opts + flag.secondary_opts}
    assert spellings >= {*RELEASED_FLAGS[name].split(), "--url", "--timeout", "--json"}


def test_an_option_needs_its_help():
    with pytest.raises(TypeError, match="Declare the option bare"):
        flags_of(TypedDict("Bare", {"bare": int}))


def test_the_version_is_the_package_s(snn):
    assert snn("--version").out.strip() == version("snn-service")


def test_a_matrix_from_upload_to_deletion(snn, tmp_path):
    name = new_name()
    (tmp_path / "in.csv").write_text("user,item,rating\na,x,1\na,y,0\nb,x,3\nb,x,4\n")
    uploaded = snn("upload", name, "in.csv", "--missing", 0, "--duplicates", "mean", "--max-value", 5)
    facts = dict(uploaded.lines)
    assert facts["fields"] == "row = user, column = item, value = rating"
    assert (facts["bounds"], facts["state"], facts["duplicates merged"], uploaded.err) == (
        "to 5",
        "ready",
        "1",
        "",
    )
    assert dict(snn("describe", name).lines)["size"] == "2 rows, 1 columns, 2 entries"
    assert [name, "2", "1", "2", "1", "ready"] in snn("list").lines
    snn("export", name, "-o", "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == ['"a","x",1', '"b","x",3.5']
    lone = dict(snn("predict", name, "a", "x", "--method", "snn").lines)
    assert (lone["estimate"], lone["observed"]) == ("none (no_anchors)", "1")
    assert "nothing to recommend" in snn("recommend", name, "a").out
    snn("delete", name)
    assert name not in [matrix["name"] for matrix in json.loads(snn("list", "--json").out)]


def test_a_prediction_as_text_and_as_json(snn, client, ratings, missing):
    words = "predict", ratings, *missing[0], "--method", "snn", "--rank", 2, "--confidence", 0.9
    expected = client.predict(ratings, *missing[0], method="snn", rank=2, confidence=0.9)
    assert json.loads(snn(*words, "--json").out) | {"anchors_cached": 0} == expected | {"anchors_cached": 0}
    facts, interval = dict(snn(*words).lines), expected["confidence_interval"]
    shown = [float(text) for text in (facts["estimate"], *facts["90% confidence interval"].split(" to "))]
    exact = [expected["estimate"], interval["lower"], interval["upper"]]
    assert shown == pytest.approx(exact, abs=interval["standard_error"] / 10)
    assert facts["anchor rows"].startswith(expected["anchors"][0]["rows"][0])


def test_recommendations_and_jobs(snn, client, ratings, missing, tmp_path):
    row = missing[-1][0]
    picks = client.recommend(ratings, row, n=2, rank_by="upper")["predictions"]
    lines = snn("recommend", ratings, row, "-n", 2, "--rank-by", "upper").lines
    assert [line[0] for line in lines] == ["column", *(pick["column"] for pick in picks)]
    job = json.loads(snn("complete", ratings, "-o", "row.csv", "--row", row, "--json").out)
    assert (
        job["total"] == sum(missing[:, 0] == row) == len((tmp_path / "row.csv").read_text().splitlines()) - 1
    )
    report = snn("evaluate", ratings, "--max-cells", 20)
    assert [line[0] for line in report.lines[2:6]] == ["method", "hybrid", "snn", "baseline"]
    assert (report.out.startswith("20 entries"), "MNAR" in report.out, report.err) == (True, True, "")


def test_ids_stay_text(snn, client, observed):
    name, odd = client.upload(new_name(), observed)["name"], "[/bold]:smile:\x1b[2J\x9b\n\u202eé" + "x" * 200
    client.write(name, [(row, odd, 9) for row in range(1, 30)])
    shown = r"[/bold]:smile:\x1b[2J\x9b\n\u202eé" + "x" * 200
    assert dict(snn("predict", name, 0, odd).lines)["column"] == shown
    assert snn("recommend", name, 0).lines[1][0] == shown
    assert shown in snn("recommend", name, 0, "--candidate", odd + "?").err
    assert shown in snn("upload", name, odd, status=1).err
    assert snn("predict", name, 0, odd, "--json").out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("predict absent 1 2", 1, "no matrix named 'absent'"),
        ("predict a 1 2 --rank many", 1, "rank: Should be an integer"),
        ("upload a absent.csv", 1, "absent.csv: No such file"),
        ("complete absent -o kept.csv", 1, "no matrix named 'absent'"),
        ("list --url localhost", 1, "URL should look like"),
        ("predict a 1", 2, "Missing argument"),
        ("list --jsno", 2, "No such option"),
    ],
)
def test_an_error_is_one_line(snn, tmp_path, words, status, cause):
    (tmp_path / "kept.csv").write_text("precious")
    failed = snn(*words.split(), status=status)
    assert re.fullmatch(f"Error: .*{cause}.*\n", failed.err)
    assert (failed.out, [file.read_text() for file in tmp_path.iterdir()]) == ("", ["precious"])


def test_the_key_comes_from_the_environment(snn, new_url, ratings, monkeypatch):
    words = "describe", ratings, "--url", new_url(api_key="secret")
    assert "Set SNN_API_KEY" in snn(*words, status=1).err
    monkeypatch.setenv("SNN_API_KEY", "secret")
    assert ratings in snn(*words).out


def test_a_terminal_gets_a_bar_and_a_pipe_gets_only_the_answer(url, tmp_path):
    (tmp_path / "in.csv").write_text("user,item,rating\na,x,1\n")
    screen, terminal = pty.openpty()
    words, drawn = [*SNN, "upload", new_name(), tmp_path / "in.csv", "--json", "--url", url], b""
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as run:
        os.close(terminal)
        with suppress(OSError):  # how Linux ends a terminal's output
            while piece := os.read(screen, 4096):
                drawn += piece
        os.close(screen)
        assert json.load(run.stdout)["entries"] == 1
    assert b"Reading" in drawn
    assert b"100%" in drawn


def test_ctrl_c_cancels_the_job_and_leaves_no_file(idle, tmp_path):
    words = [*SNN, "complete", "idle", "-o", tmp_path / "out.csv", "--url", idle]
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as run, Api(idle) as api:
        signal.signal(signal.SIGINT, inherited)
        warning, before = run.stderr.readline(), api.get("/metrics").text
        run.send_signal(signal.SIGINT)
        assert (run.wait(60), run.stderr.read()) == (130, "")
        assert warning.startswith("Warning: No worker is running.")
        assert "snn_active_jobs 1" in before
        assert "snn_active_jobs 0" in api.get("/metrics").text
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("text", "status", "advice"),
    [
        ("state,year,gdp,pop\nA,1990,1.5,2.5\nA,1991,2.5,3.5\n", 1, "Set --value-field=gdp, or"),
        ("", 1, "set --allow-empty."),
        ("x,1,2,3\ny,4,2,1\n", 1, "Set --header, or --no-header."),
        ("user,item,rating\na,x,bad_lines=skip\n", 1, "the value 'bad_lines=skip' at"),
        (",a,b\nx,0,0\ny,0,1\n", 0, "upload again with --missing=0."),
    ],
)
def test_advice_on_an_upload_is_spelled_as_flags(snn, tmp_path, text, status, advice):
    (tmp_path / "in.csv").write_text(text)
    assert advice in snn("upload", new_name(), "in.csv", "--no-wait", status=status).err


def test_effects_are_a_table_and_what_is_left_out_is_named(snn, client):
    name, values = new_name(), panel(0, 24, 8)
    client.upload(name, values, wait=False)
    client.write(name, [(0, 6, values[0, 6] + 9), (0, 7, values[0, 7] + 9), ("new", 7, 1)], treated=True)
    answer, shown = client.effects(name, confidence=0.9), snn("effects", name, "--confidence", 0.9)
    assert float(shown.lines[0][1].split()[0]) == pytest.approx(answer["estimate"], abs=0.05)
    assert shown.lines[-3] == ["column", "cells", "observed", "counterfactual", "effect", "90% interval"]
    assert [line[0] for line in shown.lines[-2:]] == ["6", "7"]
    assert "left out (no_untreated_period): 1 in new" in shown.err
    by_time = snn("effects", name, "--by", "event-time", "--row", 0, "--column", 7)
    assert [line[0] for line in by_time.lines[-3:]] == ["-2", "-1", "1"]
    assert ["treated", "3 of the entries"] in snn("describe", name).lines
    assert snn("entries", name, "--row", "new").lines[1] == ["new", "7", "1", "yes"]


def test_a_job_s_result_can_be_deleted(snn, client, ratings, tmp_path):
    job = json.loads(snn("complete", ratings, "-o", "all.csv", "--row", 1, "--json").out)["id"]
    assert "Deleted" in snn("delete-result", job).err
    with pytest.raises(ConflictError, match="deleted"):
        client.download(job, tmp_path / "again.csv")
