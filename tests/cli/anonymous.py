#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: anonymous.py CASE FOLDER.

Plants an identity wherever one can enter. The named outputs must show each mark, which proves that
it did enter, and no anonymous output may show any.
"""
import hashlib
import json
import math
import os
import re
import sqlite3
import struct
import subprocess
import sys
import time
import urllib.request
import zipfile
import zlib

import openpyxl

EPOCH = 1583020800  # 2020-03-01


def breathcart(*words):
    done = subprocess.run(["breathcart", *words], capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def content(path):
    """All the text of a file, unpacked, in lower case, with EDF's split annotations joined."""
    with open(path, "rb") as file:
        raw = file.read()
    if raw.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            raw = b"".join(archive.read(name) for name in archive.namelist())
    elif raw.startswith(b"%PDF"):
        raw += subprocess.check_output(["pdftotext", path, "-"])
        raw += subprocess.check_output(["pdfinfo", "-isodates", path])
    elif raw.startswith(b"0       "):
        texts = re.findall(rb"\d\x14([^\x14]+)\x14", raw)
        raw += b"".join(text.removeprefix(b"...") for text in texts)
    return raw.replace(b"\0", b"").lower()


def outputs(method, files, settings, *options):
    """Each output by its name."""
    made = {"text": breathcart("analyse", method, *files, *settings, *options).lower()}
    made["json"] = breathcart("analyse", method, *files, *settings, *options, "--json",
                              "--report", "out.pdf", "--fhir", "out.fhir").lower()
    for ending in "csv", "xlsx":
        made["batch"] = breathcart("analyse", method, *files, "Qabsent.csv", *settings, *options,
                                   "--batch", "--json", "-o", f"rows.{ending}").lower()
    for ending in "csv", "xlsx", "edf", "mat":
        breathcart("export", files[0], "-o", f"out.{ending}", *settings, *options)
    for name in os.listdir():
        if name.startswith(("out.", "rows.")):
            made[name] = content(name)
    return made


def check(marks, named, anonymous):
    for mark in (mark.lower().encode() for mark in marks):
        assert any(mark in text for text in named.values()), f"{mark} was not planted"
        shown = [name for name, text in anonymous.items() if mark in text]
        assert not shown, f"{mark} is in {shown}"


def check_files(marks, method, files, *pairs):
    settings = [f"--set={pair}" for pair in pairs]
    for path in files:
        with open(path, "rb") as file:
            marks.append(hashlib.sha256(file.read()).hexdigest()[:12])
    check(marks + ["Qabsent"], outputs(method, files, settings),
          outputs(method, files, settings, "--anonymous"))


def values(*words):
    return {key: value["value"]
            for key, value in json.loads(breathcart("analyse", *words, "--json"))["values"].items()}


def add_event(database, time_s, kind, text):
    """As docs/recording.md has it."""
    number = database.execute("SELECT max(id) + 1 FROM events").fetchone()[0]
    check = zlib.crc32(struct.pack("<qdd", number, time_s, 0) + f"{kind}\0{text}\0".encode())
    database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)",
                     (number, time_s, kind, text, 0, check))


def make_recording():
    os.mkdir("Qfolder")
    breathcart("simulate", "tidal", "-o", "Qfolder/Qfile.bcr", "--set", "duration_s=20",
               "--set", "name=Qname", "--set", "id=Qcode")
    with sqlite3.connect("Qfolder/Qfile.bcr") as database:
        for kind in "note", "fault", "prompt", "stage", "mark", "gas":
            add_event(database, 1, kind, f"Q{kind}.bcr")
        add_event(database, 1, "Qtype", "")
    database.close()
    return ["Qfile", "Qname", "Qcode", "Qnote", "Qfault", "Qprompt", "Qstage", "Qmark", "Qgas",
            "Qtype", time.strftime("%Y-%m-%d", time.gmtime())]


def case_recording():
    marks = make_recording()
    check_files(marks + ["Qfolder", time.strftime("%d-%b-%Y")], "breaths", ["Qfolder/Qfile.bcr"])
    assert content("out.edf")[88:100] == b"startdate x "
    # An export carries it all on.
    breathcart("export", "Qfolder/Qfile.bcr", "-o", "Qexport.csv")
    check_files(marks[1:] + ["Qexport"], "breaths", ["Qexport.csv"])


def case_calibration():
    breathcart("simulate", "tidal", "-o", "in.bcr", "--set", "duration_s=20")
    with open(f"{top}/tests/fixtures/version-1/calibration.json") as file:
        calibration = json.load(file)
    calibration["sensors"]["flow"].update(date="2019-05-17T08:00:00Z", identity="Qserial")
    with open("Qcalibration.json", "w") as file:
        json.dump(calibration, file)
    check_files(["Qserial", "Qcalibration", "2019-05-17"], "breaths", ["in.bcr"],
                "calibration=Qcalibration.json")


def case_table():
    book = openpyxl.Workbook()
    for sheet in book.create_sheet("Qsheet"), book.create_sheet("Qother"):
        sheet.append(["time_s", "Qheading", "mz69 Qion (cps)"])
        for i in range(3000):
            if i != 1500:
                sheet.append([EPOCH + i / 100, math.sin(i / 64) / 2, 100])
    book.save("Qtable.xlsx")
    marks = ["Qtable", "Qheading", "Qname", "Qcode", str(EPOCH)[:8]]
    column = "--column=flow=Qheading"
    for more, settings in (["Qsheet", "Qother", "Qion"], []), (["Qsheet"], ["--set=sheet=Qsheet"]):
        words = [column, "--set=name=Qname", "--set=id=Qcode", *settings]
        check(marks + more, outputs("breaths", ["Qtable.xlsx"], words),
              outputs("breaths", ["Qtable.xlsx"], words, "--anonymous"))


def case_instants():
    """Settings on the file's clock move with it, and the values stay."""
    with open("ride.csv", "w") as file:
        file.write("time_s,vo2_mL_min,vco2_mL_min,ve_L_min\n")
        for i in range(0, 900, 3):
            file.write(f"{EPOCH + i},{400 + 3 * i},{330 + 3 * i + i * i / 900},{12 + i / 9}\n")
    words = "exercise", "ride.csv", f"--set=to_s={EPOCH + 600}"
    assert str(EPOCH)[:6].encode() not in breathcart("analyse", *words, "--json", "--anonymous")
    assert math.isclose(values(*words, "--anonymous")["vo2_peak"], 400 + 3 * 585, rel_tol=0.005)


def case_two_subjects():
    for code in "Qa", "Qb":
        breathcart("simulate", "tidal", "-o", f"{code}.bcr", "--set=duration_s=20",
                   f"--set=id={code}")
    done = subprocess.run(["breathcart", "analyse", "breaths", "Qa.bcr", "Qb.bcr", "--anonymous"],
                          capture_output=True)
    assert done.returncode == 1 and b"different subjects" in done.stderr


def downloads(url, flag):
    made = {}
    routes = ["result?", "fhir?", "report?format=pdf&"]
    routes += [f"export?format={ending}&" for ending in ("csv", "xlsx", "edf", "mat")]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for route in routes:
        with opener.open(f"{url}api/{route}method=breaths&file=Qfile.bcr{flag}") as reply:
            with open("download", "wb") as file:
                file.write(reply.read())
            saved_as = reply.headers.get("Content-Disposition", "")
            made[route] = content("download") + saved_as.lower().encode()
    return made


def case_server():
    marks = make_recording()
    with subprocess.Popen(["breathcart-serve", "--recordings", "Qfolder", "--socket", "none",
                           "--listen", "127.0.0.1:0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            named = downloads(url, "&anonymous=no")
            for flag in "&anonymous", "&anonymous=yes":
                check(marks, named, downloads(url, flag))
        finally:
            server.terminate()


top = os.getcwd()
os.mkdir(f"{sys.argv[2]}/{sys.argv[1]}")
os.chdir(f"{sys.argv[2]}/{sys.argv[1]}")
globals()[f"case_{sys.argv[1]}"]()
