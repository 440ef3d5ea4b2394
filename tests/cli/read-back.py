#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: read-back.py CASE FOLDER. Reads exports with other people's libraries."""
import csv
import json
import os
import subprocess
import sys
import tarfile

import biosig
import numpy as np
import openpyxl
import scipy.io

NAMES = ["Zoë <b>&amp; Łukasz", "=1+1", "'); --"]
TIME = np.arange(1234) / 100
FLOW = np.round(0.6 * np.sin(2 * np.pi * TIME / 4), 9)
CO2 = np.round(np.where(FLOW > 0, 4 + FLOW, 0.04), 9)
CO2[300:350] = np.nan


def breathcart(*words):
    subprocess.run(["breathcart", *words], check=True)


def export(extension, *options):
    with open(f"{folder}/in.csv", "w") as file:
        file.write("time_s,flow_L_s,co2_pct\n")
        for row in zip(TIME, FLOW, CO2):
            file.write(",".join(map(str, row)).replace("nan", "") + "\n")
    path = f"{folder}/out.{extension}"
    breathcart("export", f"{folder}/in.csv", "-o", path, *options)
    return path


def same_samples(columns):
    for heading, wanted in ("time_s", TIME), ("flow_L_s", FLOW), ("co2_pct", CO2):
        np.testing.assert_allclose(np.array(columns[heading], float).ravel(), wanted, atol=1e-12)


def case_csv():
    with open(export("csv"), newline="") as file:
        rows = list(csv.DictReader(file))
    same_samples({key: [row[key] or "nan" for row in rows] for key in rows[0]})
    assert "gap at 3.0000 s = 0.5: co2" in rows[300]["event"]


def case_xlsx():
    for name in NAMES:
        book = openpyxl.load_workbook(export("xlsx", "--set", f"name={name}"))
        same_samples({column[0]: column[1:] for column in zip(*book["Samples"].values)})
        assert (3, "gap", "co2", 0.5) in list(book["Events"].values)
        cell = book["About"]["B2"]
        assert (cell.value, cell.data_type) == (name, "s")


def case_full_sheet():
    with open(f"{folder}/long.csv", "w") as file:
        file.write("time_s,flow_L_s\n")
        file.writelines(f"{i / 100},{i % 7 / 10}\n" for i in range(1048600))
    breathcart("export", f"{folder}/long.csv", "-o", f"{folder}/long.xlsx")
    book = openpyxl.load_workbook(f"{folder}/long.xlsx", read_only=True)
    assert book["Samples"].max_row == 1048576
    rest = list(book["Samples 2"].values)
    assert rest[0] == ("time_s", "flow_L_s")
    np.testing.assert_allclose(rest[1:], [(i / 100, i % 7 / 10) for i in range(1048575, 1048600)])


def case_matlab():
    for name in NAMES:
        data = scipy.io.loadmat(export("mat", "--set", f"name={name}"), simplify_cells=True)
        same_samples(data)
        assert data["about"]["name"] == name
        events = np.atleast_1d(data["events"]).tolist()
        assert {"time_s": 3, "type": "gap", "text": "co2", "value": 0.5} in events


def case_edf():
    path = export("edf")
    header, data = json.loads(biosig.header(path)), biosig.data(path)
    assert abs(header["Samplingrate"] - 100) < 1e-6
    labels = [channel["Label"].strip() for channel in header["CHANNEL"]]
    for label, wanted in ("flow", FLOW), ("co2", CO2):
        channel = header["CHANNEL"][labels.index(label)]
        step = (channel["PhysicalMaximum"] - channel["PhysicalMinimum"]) / 65535
        assert step < 1.1 * (np.nanmax(wanted) - np.nanmin(wanted)) / 65535
        errors = abs(data[:len(wanted), labels.index(label)] - wanted)
        assert np.all(errors[~np.isnan(wanted)] <= step)
    gaps = [event for event in header["EVENT"] if event.get("Description") == "gap co2"]
    assert len(gaps) == 1 and abs(gaps[0]["POS"] - 3) < 0.011 and abs(gaps[0]["DUR"] - 0.5) < 0.011


def case_edf_header():
    with open(f"{folder}/prime.csv", "w") as file:
        file.write("time_s,flow_L_s\n")
        file.writelines(f"{i / 100},{np.cos(i / 64)}\n" for i in range(1009))
    breathcart("export", f"{folder}/prime.csv", "-o", f"{folder}/prime.edf")
    flow = biosig.data(f"{folder}/prime.edf")[:, 0]
    assert len(flow) > 1009 and np.all(abs(flow[1009:]) < 1e-4)
    with open(f"{folder}/prime.edf", "rb") as file:
        assert file.read(184)[88:].split() == b"Startdate X X X breathcart 01.01.8500.00.00".split()

    hours = []
    for zone in "UTC0", "EAST-5":
        os.environ["TZ"] = zone
        breathcart("export", "tests/fixtures/version-1/rest.bcr", "-o", f"{folder}/zone.edf")
        with open(f"{folder}/zone.edf", "rb") as file:
            hours.append(int(file.read(178)[176:]))
    assert (hours[1] - hours[0]) % 24 == 5


def fall_after_inspiration_s(path):
    """From the start of an inspiration until CO2 has fallen by half: the median."""
    data = scipy.io.loadmat(path, simplify_cells=True)
    volume = np.cumsum(data["flow_L_s"])
    co2 = data["co2_pct"]
    falls = np.flatnonzero((co2[:-1] >= 2.5) & (co2[1:] < 2.5))
    falls = falls[falls > 750]
    starts = [fall - 750 + np.argmax(volume[fall - 750:fall]) for fall in falls]
    return np.median(data["time_s"][falls] - data["time_s"][starts])


def case_aligned():
    """Two analysers 0.5 s apart give the same aligned signals."""
    lags = []
    for delay in 0.2, 0.7:
        recording = f"{folder}/late{delay}.bcr"
        breathcart("simulate", "tidal", "-o", recording, "--set=duration_s=40",
                   f"--set=analyser_delay_s={delay}")
        for options in [], ["--aligned"]:
            breathcart("export", recording, "-o", f"{folder}/late.mat", *options)
            lags.append(fall_after_inspiration_s(f"{folder}/late.mat"))
    print(lags)
    assert abs(lags[2] - lags[0] - 0.5) < 0.02 and abs(lags[3] - lags[1]) < 0.02
    assert lags[1] < lags[0] - 0.15


def analyse(path):
    words = "breathcart", "analyse", "capnography", path, "--json"
    return json.loads(subprocess.check_output(words))


def case_fixtures():
    for version in 1, 2:
        with tarfile.open(f"tests/fixtures/exports-{version}.tar.xz") as archive:
            archive.extractall(folder)
        wanted = analyse(f"{folder}/rest.bcr")["values"]
        for ending in "csv", "xlsx", "mat", "edf":
            got = analyse(f"{folder}/rest.{ending}")
            assert got["settings"]["name"] == "Zoë"
            assert ("old_export" in got["flags"]) == (version == 1)
            for key in (key for key in wanted if wanted[key].get("headline")):
                np.testing.assert_allclose(got["values"][key]["value"], wanted[key]["value"],
                                           rtol=0.005)


def case_batch():
    export("csv")
    files = f"{folder}/in.csv", f"{folder}/absent.csv", f"{folder}/out.csv"
    for extension in "xlsx", "csv":
        breathcart("analyse", "breaths", *files, "--batch", "--set", "name==1+1",
                   "-o", f"{folder}/rows.{extension}")
    heading, *rows = openpyxl.load_workbook(f"{folder}/rows.xlsx")["Results"].rows
    assert [row[0].value for row in rows] == list(files)
    assert [bool(row[1].value) for row in rows] == [False, True, False]
    assert (rows[0][2].value, rows[0][2].data_type) == ("=1+1", "s")
    with open(f"{folder}/rows.csv", newline="") as file:
        lines = list(csv.DictReader(file))
    assert lines[0]["name"] == "'=1+1" and "No such file" in lines[1]["error"]
    rate = next(key for key in lines[0] if "rate" in key)
    assert abs(float(lines[0][rate]) - 15) < 0.1 and abs(float(lines[2][rate]) - 15) < 0.1


folder = sys.argv[2]
globals()[f"case_{sys.argv[1]}"]()
