#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated study of 30 subjects with three visits each, against the virtual subject's truth."""
import csv
import json
import os
import re
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

DAYS = ["2024-03-01", "2025-03-01", "2026-03-01"]
WHY = ["--by", "AB", "--why", "checked against the notes"]
scratch = tempfile.TemporaryDirectory()
top = Path(scratch.name)
folder = top / "study"
truths = {}


def run(*words, status=0, **options):
    done = subprocess.run(["breathcart", *map(str, words)], capture_output=True, text=True,
                          **options)
    assert done.returncode == status, (words, done.returncode, done.stderr)
    return done.stderr if status else done.stdout


def sets(**pairs):
    return [word for key, value in pairs.items() for word in ("--set", f"{key}={value}")]


def study(*words, at=None, **options):
    return run("study", *words, "--study", at or folder, **options)


def simulate(name, scenario="spirometry", /, **pairs):
    truth = json.loads(run("simulate", scenario, "-o", top / name, "--json", *sets(**pairs)))
    truths[name] = {key: value["value"] for key, value in truth["values"].items()}
    return top / name


def report(subject, day=None, *words, **options):
    day = ["--date", day] if day else []
    return json.loads(study("report", "--subject", subject, *day, "--json", *words, **options))


def pdf(subject, day, *words, **options):
    """The report's text, with each run of spaces made one."""
    study("report", "--subject", subject, "--date", day, "--report", top / "visit.pdf", *words,
          **options)
    text = subprocess.check_output(["pdftotext", "-layout", top / "visit.pdf", "-"], text=True)
    return re.sub(" +", " ", text)


def printed_row(text, label):
    """The cells that follow a label on the first page."""
    return re.search(f"^ ?{label} (.*)", text.split("\f")[0], re.M)[1].split()


def value(visit, key, test="spirometry"):
    return visit["tests"][test]["values"][key]["value"]


def table(*words, **options):
    study("table", "-o", top / "table.csv", *words, **options)
    with open(top / "table.csv", encoding="utf-8-sig") as rows:
        return list(csv.DictReader(rows))


def row(subject, day, key, method="spirometry"):
    found, = (r for r in table("--subject", subject)
              if (r["date"], r["key"], r["method"]) == (day, key, method))
    return found


def near(actual, expected, share=0.03):
    assert abs(float(actual) - expected) <= share * abs(expected), (actual, expected)


def last_decision(**options):
    return json.loads(study("log", "--json", **options))[-1]


def enrol(number):
    for visit, day in enumerate(DAYS):
        fvc = 3.4 + number / 25 - visit / 10
        path = simulate(f"S{number:02}-{visit}.bcr", id=f"S{number:02}", name=f"Zoë {number}",
                        sex=("female", "male")[number % 2], height_cm=160 + number, fvc_L=fvc,
                        fev1_L=0.78 * fvc, seed=10 * number + visit)
        study("add", path, *sets(date=day, birth_date="1980-03-01"))


def several_programs_fill_it_at_once():
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(enrol, range(1, 31)))
    rows = [r for r in table() if r["method"] == "spirometry" and r["key"] in ("fvc", "fev1")]
    assert len(rows) == 180
    for each in rows:
        near(each["value"], truths[f"{each['id']}-{DAYS.index(each['date'])}.bcr"][each["key"]])
        near(each["age"], 44 + DAYS.index(each["date"]), 0.001)
        assert each["grade"] == "A" and each["z"] and each["unit"] == "L"
    assert "-" in report("S01")["findings"]["fev1_change"]["text"]
    found = json.loads(study("list", "zoe", "17", "--json"))["subjects"]
    assert [subject["id"] for subject in found] == ["S17"]


def a_contradiction_and_a_twin_stay_out():
    assert "same content as S01-0.bcr" in study("add", top / "S01-0.bcr", status=1)
    other = simulate("other.bcr", id="S01", sex="female", seed=999)
    assert "its sex is female" in study("add", other, status=1)
    shutil.copy(other, folder)
    listed, = (f for f in json.loads(study("list", "--json"))["files"] if f["name"] == other.name)
    assert listed["state"] == "question"
    study("correct", other.name, *sets(id="S31"), *WHY)
    near(value(report("S31"), "fvc"), truths[other.name]["fvc"])


def a_correction_reaches_every_output_and_can_be_undone():
    before = row("S02", DAYS[0], "fev1")
    study("correct", "S02-0.bcr", *sets(height_cm=180), *WHY)
    decision = last_decision()
    assert (decision["by"], decision["changes"][0]["before"]) == ("AB", "162")
    expected = json.loads(run("reference", "gli2022", "FEV1", "--json",
                              *sets(sex="female", age=44, height_cm=180)))
    after = row("S02", DAYS[0], "fev1")
    near(after["predicted"], expected["values"]["predicted"]["value"], 0.001)
    curves = report("S02", DAYS[0])["tests"]["spirometry"]["plots"]["volume_time"]["curves"]
    point, = (curve for curve in curves if curve["label"] == "Predicted")
    near(point["y"][0], expected["values"]["predicted"]["value"], 0.001)
    assert "decided" in after["flags"] and row("S02", DAYS[1], "fev1")["height_cm"] == "162"
    printed = study("report", "--subject", "S02", "--date", DAYS[0], "--fhir", top / "fhir.json")
    study("export", "S02-0.bcr", "-o", top / "export.csv")
    for text in printed, (top / "fhir.json").read_text(), (top / "export.csv").read_text():
        assert "height_cm 180, not 162" in text
    text = pdf("S02", DAYS[0])
    assert "height_cm 180, not 162" in text and "180 cm" in text.split("\f")[0]
    near(printed_row(text, "FEV1, L")[2], expected["values"]["lln"]["value"], 0.003)
    again = json.loads(run("analyse", "spirometry", top / "export.csv", "--json"))
    near(again["values"]["fev1"]["predicted"], float(after["predicted"]), 0.001)
    study("undo", decision["number"], *WHY)
    assert row("S02", DAYS[0], "fev1") == before
    assert "--by" in study("correct", "S02-0.bcr", *sets(height_cm=170), status=2)


def a_rejected_blow_stays_out():
    blows = report("S03", DAYS[0])["tests"]["spirometry"]["attempts"]
    best = max(blows, key=lambda blow: blow["values"]["fvc"]["value"])
    study("reject", "S03-0.bcr", "--attempt", best["number"], *WHY)
    rest = max(b["values"]["fvc"]["value"] for b in blows if b is not best)
    assert value(report("S03", DAYS[0]), "fvc") == rest
    assert row("S03", DAYS[0], "fvc")["grade"] == "B"
    text = pdf("S03", DAYS[0])
    assert printed_row(text, "FVC, L")[:2] == [f"{rest:.2f}", "B"]
    assert re.search(f"blow {best['number']} rejected by decision", text)
    assert "checked against the notes" in text
    assert "no attempt 9" in study("reject", "S03-0.bcr", "--attempt", 9, *WHY, status=1)


def a_blow_after_the_drug_never_becomes_the_baseline():
    after = simulate("after.bcr", id="S04", fvc_L=4.1, fev1_L=3.4, seed=998)
    study("add", after, *sets(date=DAYS[0], bronchodilator="after", drug="salbutamol 400 µg"))
    visit = report("S04", DAYS[0])
    near(value(visit, "fev1_post"), truths["after.bcr"]["fev1"])
    assert visit["findings"]["bronchodilator_response"]["text"] == "significant"
    text = pdf("S04", DAYS[0])
    cells = printed_row(text, "FEV1, L")
    near(cells[0], truths["S04-0.bcr"]["fev1"])
    near(cells[5], truths["after.bcr"]["fev1"])
    near(cells[9], truths["after.bcr"]["fev1"] - truths["S04-0.bcr"]["fev1"], 0.15)
    assert printed_row(text, "Bronchodilator response") == ["significant"] and "400 µg" in text
    study("reject", "S04-0.bcr", "--attempt", 1, *WHY)
    near(value(report("S04", DAYS[0]), "fev1"), truths["S04-0.bcr"]["fev1"], 0.05)
    study("reject", "S04-0.bcr", *WHY)
    values = report("S04", DAYS[0])["tests"]["spirometry"]["values"]
    assert "fev1" not in values and (folder / ".rejected/S04-0.bcr").exists()
    near(values["fev1_post"]["value"], truths["after.bcr"]["fev1"])
    assert printed_row(pdf("S04", DAYS[0]), "After")[0] == "Grade"


def a_challenge_gives_its_dose():
    fev1 = []
    for dose, litres in (0, 3.0), (6, 2.9), (24, 2.7), (96, 2.1):
        path = simulate(f"dose{dose}.bcr", id="S05", fvc_L=3.8, fev1_L=litres, seed=900 + dose)
        study("add", path, *sets(date=DAYS[1], challenge="methacholine", dose=dose))
        fev1.append(truths[path.name]["fev1"])
    falls = [1 - each / fev1[0] for each in fev1]
    expected = 24 * 4 ** ((0.2 - falls[2]) / (falls[3] - falls[2]))
    near(row("S05", DAYS[1], "pd20", "challenge")["value"], expected, 0.1)
    near(value(report("S05", DAYS[1]), "fev1"), truths["S05-1.bcr"]["fev1"])
    text = pdf("S05", DAYS[1])
    near(printed_row(text, "PD20, µg")[0], expected, 0.1)
    assert text.count("FEV1/FVC, %") == 1 and "Trends" in text


def a_failed_test_is_bracketed_and_makes_no_trend():
    study("add", simulate("failed.bcr", id="S11", fault="glottic-closure", seed=995),
          *sets(date="2026-09-01", height_cm=171))
    visit = report("S11")
    assert visit["tests"]["spirometry"]["findings"]["fev1_grade"]["text"] == "F"
    assert "fev1_change" not in visit["findings"]
    cells = printed_row(pdf("S11", "2026-09-01"), "FEV1, L")
    assert cells[:2] == [f"({value(visit, 'fev1'):.2f})", "F"] and len(cells) == 3


def a_recalibration_moves_only_its_sensor_and_its_dates():
    for day in "2023-05-01", "2023-06-01":
        path = simulate(f"{day}.bcr", "capnography", id="S06", flow_gain_pct=10, seed=day[6])
        study("add", path, *sets(date=day))
    run("calibrate", "flow", simulate("syringe.bcr", "syringe", flow_gain_pct=10),
        "-o", top / "flow.json")
    before = report("S06", "2023-05-01")
    moved = json.loads(study("recalibrate", "flow", "--calibration", top / "flow.json", "--from",
                             "2023-05-01", "--to", "2023-05-31", "--json", *WHY))
    after = report("S06", "2023-05-01")
    near(value(after, "tidal_volume", "capnography"), truths["2023-05-01.bcr"]["tidal_volume"])
    near(value(after, "end_tidal_co2", "capnography"),
         value(before, "end_tidal_co2", "capnography"), 0.002)
    near(value(report("S06", "2023-06-01"), "tidal_volume", "capnography"),
         1.1 * truths["2023-06-01.bcr"]["tidal_volume"])
    text = pdf("S06", "2023-05-01")
    assert "flow recalibrated" in text
    near(printed_row(text, "CO2 output, STPD, mL/min")[0],
         value(before, "vco2", "capnography") / 1.1)
    output, = (r for r in moved["tables"]["moved"]["rows"] if r["key"] == "vco2")
    near(output["change"], -100 / 11, 0.2)


def a_visit_s_tests_inform_each_other():
    vc = truths["S07-2.bcr"]["fvc"]
    study("add", simulate("short.bcr", "diffusion", id="S07", vc_L=vc, shortfall_pct=35),
          simulate("box.bcr", "plethysmography", id="S07", vc_L=vc), *sets(date=DAYS[2]))
    visit = report("S07")
    assert "submaximal_effort" in visit["tests"]["diffusion"]["flags"]
    assert visit["tests"]["diffusion"]["findings"]["grade"]["text"] != "A"
    near(value(visit, "tlc"), value(visit, "tlc", "plethysmography"), 0.001)
    near(visit["tests"]["plethysmography"]["settings"]["fvc_L"], vc)
    assert "volumes" in visit["findings"]


def a_table_keeps_its_method_columns_and_settings():
    lines = simulate("blow.csv", seed=997).read_text().splitlines()
    (top / "odd.csv").write_text("\n".join([lines[0].replace("flow_L_s", "x_L_s"), *lines[1:]]))
    study("defaults", *sets(reference="gli2012"), *WHY)
    study("add", top / "odd.csv", "--method", "spirometry", "--column", "flow=x_L_s",
          *sets(id="=S32", date=DAYS[0]))
    visit = report("=S32")
    near(value(visit, "fvc"), truths["blow.csv"]["fvc"])
    assert visit["tests"]["spirometry"]["settings"]["reference"] == "gli2012"
    assert table("--subject", "=S32")[0]["id"] == "'=S32"
    study("undo", last_decision()["number"] - 1, *WHY)


def a_change_after_signing_shows():
    study("sign", "--subject", "S08", "--date", DAYS[0], "--by", "CD")
    study("comment", "--subject", "S08", "--date", DAYS[1], *WHY)
    signed = report("S08", DAYS[0])["signed"]
    assert signed["by"] == "CD" and not signed["changed_since"]
    study("correct", "S08-0.bcr", *sets(weight_kg=70), *WHY)
    assert "changed_after_signing" in report("S08", DAYS[0])["flags"]
    assert re.search("Signed yes, by CD, .*CHANGED SINCE", pdf("S08", DAYS[0]))
    study("withdraw", "S08-2.bcr", *WHY)
    assert report("S08")["date"] == DAYS[1]


def an_anonymous_output_names_nobody():
    study("correct", "S09-2.bcr", *sets(name="Quentin", operator="Quentin"), "--by", "Quentin",
          "--why", "Quentin")
    text = json.dumps(report("S09", None, "--anonymous", "--fhir", top / "fhir.json"))
    text += json.dumps(table("--subject", "S09", "--anonymous")) + (top / "fhir.json").read_text()
    named = pdf("S09", DAYS[2])
    assert "Quentin" in named and "At 0 s: Simulated" in named
    text += pdf("S09", DAYS[2], "--anonymous")
    for identity in "Quentin", "Zo", "S09", "1980-", "2026-03", "2025-03", "At 0 s":
        assert identity not in text, identity


def a_folder_of_the_first_release_opens():
    old = top / "old"
    (old / ".rejected").mkdir(parents=True)
    for trial, fvc in (1, 3.0), (2, 3.05), (3, 5.0):
        shutil.copy(simulate(f"t.{trial}.bcr", id="A", fvc_L=fvc, fev1_L=2.5, seed=trial), old)
    (old / ".rejected/t.3.bcr").touch()
    near(value(report("A", at=old), "fvc"), truths["t.2.bcr"]["fvc"])
    (old / ".rejected/t.3.bcr").unlink()
    near(value(report("A", at=old), "fvc"), truths["t.3.bcr"]["fvc"])
    assert last_decision(at=old)["action"] == "accept"


def a_study_of_format_1_opens():
    subprocess.run(["tar", "-xf", "tests/fixtures/study-1.tar.xz", "-C", top], check=True)
    visit = report("S01", at=top / "study-1")
    truth = json.loads((top / "study-1.truth.json").read_text())["values"]
    near(value(visit, "fev1"), truth["fev1"]["value"])
    assert (visit["subject"]["name"], visit["subject"]["height_cm"]) == ("Zoë", "168")
    assert [each["action"] for each in visit["decisions"]][-6:] == [
        "correct", "reject", "comment", "undo", "recalibrate", "sign"]
    assert visit["tests"]["spirometry"]["attempts"][1]["verdict"] == "rejected"
    assert visit["signed"]["by"] == "CD" and not visit["signed"]["changed_since"]
    assert "file_changed" not in visit["tests"]["spirometry"]["flags"]
    assert "fev1_change" in visit["findings"]


def a_kill_or_a_full_disk_changes_all_or_nothing():
    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))

    before = study("log")
    late = simulate("late.bcr", id="S10", seed=996)
    study("correct", "S10-0.bcr", *sets(height_cm=150), *WHY, status=1, preexec_fn=fill_disk)
    study("add", late, status=1, preexec_fn=fill_disk)
    assert study("log") == before and not (folder / late.name).exists()
    for nth in range(1, 100):
        words = ["study", "correct", "S10-0.bcr", "--study", folder, *WHY,
                 *sets(height_cm=100 + nth, weight_kg=100 + nth)]
        done = subprocess.run(["strace", "-o", os.devnull, "-e", "trace=pwrite64", "-e",
                               f"inject=pwrite64:signal=KILL:when={nth}", "breathcart", *words],
                              capture_output=True)
        with sqlite3.connect(folder / ".study/study.sqlite") as db:
            assert db.execute("PRAGMA quick_check").fetchone() == ("ok",)
            visit = db.execute("SELECT height_cm, weight_kg FROM visits WHERE id = 'S10' AND "
                               "date = ?", DAYS[:1]).fetchone()
        assert visit == (("170", None) if done.returncode else (str(100 + nth),) * 2)
        if not done.returncode:
            break
    assert 3 < nth < 99


def a_backup_is_the_same_study():
    study("backup", "-o", top / "backup")
    assert table(at=top / "backup") == table()
    with open(top / "backup/odd.csv", "a") as raw:
        raw.write("\n")
    assert "file_changed" in report("=S32", at=top / "backup")["tests"]["spirometry"]["flags"]


cases = list(globals().values())
cases = cases[cases.index(several_programs_fill_it_at_once):]
failed = False
for number, case in enumerate(cases, 1):
    try:
        case()
        print("ok", number, "-", case.__name__)
    except Exception:
        print("not ok", number, "-", case.__name__)
        print("#", traceback.format_exc().replace("\n", "\n# "))
        failed = True
print(f"1..{len(cases)}")
sys.exit(failed)
