#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""What a released version offered is still there.

Each tests/fixtures/version-*/interface.txt lists it, a fact a line. With --print this prints the
list of the programs on the PATH and the sources in the present folder, as a release needs.
"""
import csv
import json
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

SUBJECT = ["sex=female", "age=40", "height_cm=165", "weight_kg=60"]
VARIANTS = {
    "diffusion": ["technique=intrabreath"],
    "mechanics": ["test=compliance", "test=pressures"],
    "nitric-oxide": ["manoeuvre=feno", "manoeuvre=multiple-flow"],
    "spirometry": ["manoeuvre=slow", "manoeuvre=mvv", "manoeuvre=peak-flow"],
    "washout": ["tracer=n2"],
}
# Short tests, in which each method still gives all its values.
BRIEF = {
    "cardiac-output": ["air_s=20"],
    "exercise": ["rest_s=60", "warmup_s=60", "recovery_s=60"],
    "molecular-flow": ["duration_s=30"],
    "voc": ["stages=3 min rest | 3 min work 75 W | 2 min rest"],
}
LOSSES = {"gap", "damaged", "unfinished"}


def run(*words):
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        print("#", " ".join(map(str, words)), "failed:", done.stderr.strip(), file=sys.stderr)
    return done.stdout


def complete(*words):
    return run("breathcart", "complete", "--", *words).split()


def sets(pairs):
    return [word for pair in pairs for word in ("--set", pair)]


def command_line():
    for command in complete():
        yield f"command {command}"
        for option in re.findall(r"(?m)^ +(?:-\w, )?--[\w-]+", run("breathcart", command, "-h")):
            yield from (f"option {command} {form}" for form in re.findall(r"-[\w-]+", option))
        for topic in (word for word in complete(command) if word[0] != "-"):
            yield f"topic {command} {topic}"
            for option in ("set", "column"):
                for word in complete(command, topic, "--" + option):
                    yield f"{option} {command} {topic} {word}"
    for program in ("breathcart-acquire", "breathcart-serve"):
        for option in re.findall(r"(?m)^ +(--[\w-]+)", run(program, "--help")):
            yield f"option {program} {option}"


def keys(name, result):
    yield from (f"key {name} {key}" for key in result)
    for key, value in result.get("values", {}).items():
        yield f"value {name} {key} [{value['unit']}]"
    for kind in ("findings", "plots", "settings"):
        yield from (f"{kind} {name} {key}" for key in result.get(kind, {}))
    for key, table in result.get("tables", {}).items():
        for column in table["labels"]:
            yield f"table {name} {key} {column} [{table['units'].get(column, 'text')}]"


def results(folder):
    methods = [word for word in complete("analyse") if word[0] != "-"]
    for method in methods:
        for variant in [None, *VARIANTS.get(method, [])]:
            name = method + (f"({variant})" if variant else "")
            pairs = SUBJECT + BRIEF.get(method, []) + ([variant] if variant else [])
            files = []
            for seed in (1, 2) if method not in BRIEF and not variant else (1,):
                files.append(folder / f"{name}-{seed}.bcr")
                truth = run("breathcart", "simulate", method, "-o", files[-1], "--json",
                            *sets(pairs + [f"seed={seed}"]))
                yield from keys("simulate:" + name, json.loads(truth or "{}"))
                result = run("breathcart", "analyse", method, *files, "--json")
                yield from keys(name + "*2" * (seed - 1), json.loads(result or "{}"))


def recordings(folder):
    for archive in sorted(Path(__file__).parents[1].glob("fixtures/version-*/protocols.tar.xz")):
        with tarfile.open(archive) as tar:
            tar.extractall(folder / archive.parent.name)
    for path in sorted(folder.glob("version-*/*.bcr")):
        name = f"recording {path.parent.name}/{path.stem}"
        run("breathcart", "export", path, "-o", path.with_suffix(".csv"))
        with open(path.with_suffix(".csv"), encoding="utf-8-sig") as table:
            rows = list(csv.DictReader(table))
        seconds = float(rows[-1]["time_s"]) - float(rows[0]["time_s"])
        yield f"{name} lasts {seconds:.0f} s"
        for column in rows[0]:
            if sum(bool(row[column]) for row in rows) > 0.9 * len(rows):
                yield f"{name} has {column}"
        if path.stem in complete("analyse"):
            done = subprocess.run(["breathcart", "analyse", path.stem, path, "--json"],
                                  capture_output=True)
            if not done.returncode and not LOSSES & set(json.loads(done.stdout)["flags"]):
                yield f"{name} is analysed, with nothing lost"


def sources(*folders):
    return "".join(path.read_text() for path in Path("userspace").rglob("*.[ch]")
                   if not folders or set(folders) & set(path.parts))


def words():
    """Names that no one run shows, such as flags and rare keys, as they stand in the sources."""
    for method, route in re.findall(r'"(GET|POST|PUT)", API "([^"]+)"', sources("serve")):
        yield f"route {method} {route}"
    flags = re.findall(r"(?m)^\| `(\w+)`", run("breathcart", "catalogue", "flags"))
    yield from (f"flag {flag}" for flag in flags)
    everything = sources()
    if "--print" not in sys.argv:
        yield from (f"word {word}" for word in re.findall(r'[|"](\w+)(?=[|"])', everything))
        return
    named = re.findall(r'(?:_warn|result_add_\w+)\(\s*[\w>.&-]+,\s*"(\w+)"', everything)
    # The keys of the socket, the API and the configuration are those that the manual documents.
    for page in ("control-socket", "http-api", "configuration", "feeds"):
        text = Path(f"docs/{page}.md").read_text()
        named += [word for word in re.findall(r"`(\w+)`", text) if f'"{word}"' in everything]
    yield from (f"word {word}" for word in named)


def grouped(facts):
    """Facts that differ only in their last word share a line."""
    lines = {}
    for fact in sorted(facts):
        head, last = fact.rsplit(" ", 1) if fact.startswith(("set", "column")) else (fact, "")
        lines.setdefault(head, []).append(last)
    return [f"{head}\t{' '.join(tails)}".rstrip() for head, tails in lines.items()]


def ungrouped(lines):
    for head, _, tails in (line.partition("\t") for line in lines):
        yield from (f"{head} {tail}" for tail in tails.split()) if tails else [head]


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        present = {*command_line(), *results(folder), *recordings(folder), *words()}
    if "--print" in sys.argv:
        print("\n".join(grouped(present)))
        return 0
    missing = {}
    for path in Path("tests/fixtures").glob("version-*/interface.txt"):
        for fact in ungrouped(path.read_text().splitlines()):
            missing.setdefault(fact.split()[0], []).extend([fact] * (fact not in present))
    for number, (kind, facts) in enumerate(missing.items(), 1):
        print(f"{'not ' * bool(facts)}ok {number} - every released {kind} is still there")
        print("".join(f"# missing: {fact}\n" for fact in facts), end="")
    print(f"1..{len(missing)}")
    return any(missing.values())


sys.exit(main())
