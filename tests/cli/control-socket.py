#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Clients of the control socket, well and badly behaved. The argument names one of CASES."""
import json
import os
import select
import socket
import sqlite3
import sys
from typing import Any, Callable

Message = dict[str, Any]


class Client:
    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(60)
        self.socket.connect(os.environ["BREATHCART_SOCKET"])
        self.lines = self.socket.makefile("rb")

    def read(self) -> Message:
        message: Message = json.loads(self.lines.readline())
        return message

    def ask(self, command: str, **members: Any) -> Message:
        self.socket.sendall(json.dumps({"command": command, **members}).encode() + b"\n")
        return self.read()

    def until(self, kind: str) -> list[Message]:
        messages = [self.read()]
        while messages[-1]["type"] != kind:
            messages.append(self.read())
        return messages


def subscriber() -> Client:
    client = Client()
    assert client.ask("subscribe") == {}
    assert client.read()["type"] == "status"
    return client


def query(end: Message, sql: str) -> list[Any]:
    return sqlite3.connect(end["path"]).execute(sql).fetchall()


def live() -> None:
    watcher = subscriber()
    Client().ask("start", protocol="tidal", settings={"duration_s": 10})
    messages = watcher.until("end")
    samples = [m for m in messages if m["type"] == "samples"]
    times = [t for m in samples for t in m["time_s"]]
    flows = [f for m in samples for f in m["signals"]["flow"]]
    assert messages[0]["type"] == "start" and messages[-1]["ending"] == "finished"
    assert {"name": "flow", "unit": "L/s", "own": True} in messages[0]["signals"]
    assert [m["cue"] for m in messages if m["type"] == "prompt"] == ["off", "breathe"]
    assert [m["value"] for m in messages if m["type"] == "value"] == list(range(10, -1, -1))
    assert [m["text"] for m in messages if m["type"] == "mark"] == ["flow-zero"]
    assert 646 <= len(times) == len(flows) <= 652 and times == sorted(times)
    assert 0.2 < max(flows) < 1.5 and -1.5 < min(flows) < -0.2
    assert watcher.read()["state"] == "idle"


def safe() -> None:
    watcher, client, note = subscriber(), Client(), "Zoë <b>&amp; '); --"
    client.ask("start", protocol="washout", settings={"air_breaths": 1})
    assert watcher.until("valve")[-1]["on"]
    assert "is running" in client.ask("start", protocol="tidal")["error"]
    assert client.ask("note", text=note) == {}
    client.ask("safe")
    end = watcher.until("end")[-1]
    assert end["ending"] == "stopped" and not end["failed"]
    assert not any(client.ask("status")["valves"].values())
    assert query(end, "SELECT value FROM events WHERE type = 'gas'") == [(1,), (0,)]
    assert (note,) in query(end, "SELECT text FROM events WHERE type = 'note'")


def mistakes() -> None:
    client = Client()
    client.socket.sendall(b"hello\n[1]\n")
    assert client.read()["wrong_call"] and client.read()["wrong_call"]
    assert "did you mean 'status'" in client.ask("stats")["error"]
    assert "settings" in client.ask("start", protocol="tidal", settings=[1])["error"]
    assert "no test" in client.ask("note", text="late")["error"]
    for name in ("../up.bcr", "", ".hidden", "a.bcr-wal"):
        assert "plain name" in client.ask("start", protocol="tidal", file=name)["error"]
    client.socket.sendall(b"x" * 70000)
    assert "at most" in client.read()["error"]
    assert Client().ask("status")["state"] == "idle"


def crowd() -> None:
    """Idle clients fill every place, and a subscriber reads nothing."""
    idle, stalled = [Client() for _ in range(40)], subscriber()
    Client().ask("start", protocol="tidal", settings={"duration_s": 3600})
    hang_up = select.poll()
    hang_up.register(stalled.socket, select.POLLHUP)
    assert hang_up.poll(120000) and idle[0].lines.read() == b""
    watcher = subscriber()
    Client().ask("safe")
    end = watcher.until("end")[-1]
    rows = query(end, "SELECT sum(rows), max(last_ns) - min(first_ns) FROM blocks WHERE stream = 0")
    assert abs(rows[0][0] - 1 - rows[0][1] * 500e-9) < 0.5


CASES: dict[str, Callable[[], None]] = {f.__name__: f for f in (live, safe, mistakes, crowd)}
CASES[sys.argv[1]]()
