#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The daemon's feeds over real sockets: the shipped PTR-MS, a monitor that misbehaves, a listener
for the outputs, and an ergometer that is not there. Prints TAP."""
import json
import os
import pathlib
import socket
import subprocess
import tempfile
import time

BUILD = os.environ.get("BUILD", "build")
PATIENCE_S = 120
results = []


def check(name, holds):
    results.append(bool(holds))
    print("ok" if holds else "not ok", len(results), "-", name, flush=True)


def breathcart(*words):
    return json.loads(subprocess.check_output(["breathcart", *map(str, words), "--json"]))


def feed(name):
    return next(each for each in breathcart("status")["feeds"] if each["name"] == name)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, breathcart("status")
        time.sleep(0.05)


def local_port(listening):
    port = socket.socket()
    port.settimeout(PATIENCE_S)
    port.bind(("127.0.0.1", 0))
    if listening:
        port.listen()
    return port


def section(name, port, keys):
    return f"[feed {name}]\naddress = 127.0.0.1:{port.getsockname()[1]}\n{keys}\n"


def misbehave(monitor):
    with monitor.accept()[0] as line:
        line.sendall(b"\n1.2;70\n")
        wait_for(lambda: feed("monitor")["counters"]["lines"] == 1)
        line.sendall(b"1.2;seventy\n")
        wait_for(lambda: feed("monitor")["counters"]["garbled_lines"] == 1)
        check("a garbled line is named", "'seventy', not a number" in feed("monitor")["detail"])
        line.sendall(b"1.2;70\n" * 9000)
        with monitor.accept()[0] as again:
            again.sendall(b"\n1.2;70\n")
            wait_for(lambda: feed("monitor")["counters"]["connections"] == 2)
            check("a flood is dropped, and the feed comes back",
                  feed("monitor")["counters"]["lines"] < 10)


def ride(folder, monitor, listener):
    path = folder / "ride.bcr"
    (folder / "ride.txt").write_text("6 s rest\r\n6 s work 60 W\r\n", encoding="utf-16")
    wait_for(lambda: feed("ptrms")["counters"]["lines"])
    with subprocess.Popen(["breathcart", "record", "voc", "-o", path, "--set",
                           f"workload={folder}/ride.txt"], stderr=subprocess.PIPE) as record:
        wait_for(lambda: breathcart("status")["state"] == "recording")
        misbehave(monitor)
        told = record.communicate()[1].decode()
    check("the test runs to its end", record.returncode == 0)
    check("the operator hears of the absent feed", "the feed 'ergometer' is absent" in told)

    sent = []
    with listener.accept()[0].makefile() as lines:
        while not any(load == 60 for load, _ in sent) or sent[-1][0]:
            sent.append([float(field) for field in lines.readline().split(",")])
    check("the load is sent, and taken off at the end", {load for load, _ in sent} == {0, 60})
    breaths = breathcart("analyse", "end-tidal", path)
    check("each breath's volume is sent, in the unit asked for",
          all(any(abs(volume / 1000 - row["tidal_volume"]) < 1e-3 for _, volume in sent)
              for row in breaths["tables"]["breaths"]["rows"][:-1]))
    check("the shutter is undisturbed",
          breaths["findings"]["live_decisions"]["text"] == "identical")
    result = breathcart("analyse", "voc", path, "--set", "voc_delay_s=0")
    check("the shipped PTR-MS gives its isoprene",
          abs(result["values"]["isoprene_rest"]["value"] / 400 - 1) < 0.03)


def main(folder):
    os.environ["BREATHCART_SOCKET"] = str(folder / "socket")
    monitor, listener, nobody = local_port(True), local_port(True), local_port(False)
    ptrms = "breathcart instrument ptrms --port 0 --set isoprene_ppb=400"
    children = [subprocess.Popen(ptrms.split(), stdout=subprocess.PIPE)]
    try:
        (folder / "cart.conf").write_text(
            children[0].stdout.read1().decode()
            + section("monitor", monitor, "period_s = 60\n1 = heart_rate Hz\n2 = stroke_volume mL")
            + section("display", listener, "send = load W, tidal_volume mL")
            + section("ergometer", nobody, "period_s = 1\n1 = work_rate W"))
        children.append(subprocess.Popen([
            f"{BUILD}/tests/virtual/breathcart-acquire", "--config", folder / "cart.conf",
            "--recordings", folder / "recordings", "--calibration", folder / "calibration.json",
            "--set", "breaths_per_min=30"]))
        wait_for(lambda: not subprocess.run(["breathcart", "status"],
                                            capture_output=True).returncode)
        ride(folder, monitor, listener)
    finally:
        for child in children:
            child.terminate()
            child.wait()


with tempfile.TemporaryDirectory() as scratch:
    main(pathlib.Path(scratch))
print(f"1..{len(results)}")
raise SystemExit(not all(results))
