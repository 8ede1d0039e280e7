"""best_families.tsv: the best family that any experiment has found for each problem. No search reads it."""

import csv
from pathlib import Path

PATH = Path(__file__).with_name("best_families.tsv")
FIELDS = ["problem", "sensitivity", "undetected", "seeds", "command"]


def record(problem, command, found):
    """Keep `found`, one entry of a search's `best`, if it beats what the file has for the problem."""
    rows = {}
    if PATH.exists():
        with PATH.open() as file:
            rows = {row["problem"]: row for row in csv.DictReader(file, delimiter="\t")}
    if problem in rows and float(rows[problem]["sensitivity"]) >= found["sensitivity"]:
        return
    values = [
        problem,
        repr(found["sensitivity"]),
        found.get("undetected", ""),
        ",".join(found["seeds"]),
        f"seedopt {command}",
    ]
    rows[problem] = dict(zip(FIELDS, values, strict=True))
    with PATH.open("w") as file:
        writer = csv.DictWriter(file, FIELDS, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows.values())
