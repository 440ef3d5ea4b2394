#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Usage: round-trip.py METHOD FOLDER KEY=VALUE...

Simulates a recording with those settings. Its four exports, and the recording made anonymous, must
give its headline values and its flags.
"""
import json
import os
import subprocess
import sys

TOLERANCES = {"csv": 0.005, "xlsx": 0.005, "mat": 0.005, "edf": 0.01}


def breathcart(*words):
    done = subprocess.run(["breathcart", *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def compare(label, tolerance, *words):
    got = json.loads(breathcart("analyse", method, "--json", *words))
    headlines = {key: value["value"] for key, value in wanted["values"].items()
                 if value.get("headline")}
    worst = max((abs(got["values"][key]["value"] - true) / (abs(true) or 1), key)
                for key, true in headlines.items())
    changed = set(got["flags"]) ^ set(wanted["flags"])
    print(f"{method} {label}: {100 * worst[0]:.4f} % in {worst[1]}", *changed)
    return worst[0] <= tolerance and not changed


method, folder, *pairs = sys.argv[1:]
recording = f"{folder}/{method}-{os.getpid()}.bcr"
breathcart("simulate", method, "-o", recording, *(f"--set={pair}" for pair in pairs))
wanted = json.loads(breathcart("analyse", method, "--json", recording))
agree = compare("anonymous", 0, recording, "--anonymous")
for ending, tolerance in TOLERANCES.items():
    export = f"{recording}.{ending}"
    breathcart("export", recording, "-o", export)
    agree &= compare(ending, tolerance, export)
    os.remove(export)
os.remove(recording)
sys.exit(not agree)
