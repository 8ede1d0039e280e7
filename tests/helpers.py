"""What several test modules need: random seeds and models, and ways to run the command."""

import itertools
import json
import subprocess
import sys
import time
from pathlib import Path

from hypothesis import strategies as st

DATA = Path(__file__).parent / "data"
COMMAND = [sys.executable, "-m", "seedopt"]


def seeds(longest=7, letters="01"):
    return st.text(letters, min_size=1, max_size=longest).map(lambda text: text.strip("0") or "1")


def families(longest=7, letters="01", most=3):
    return st.lists(seeds(longest, letters), min_size=1, max_size=most)


def long_seeds(shortest, longest):
    """With few enough don't-cares for a small automaton."""
    spans, gaps = st.integers(shortest, longest), st.sets(st.integers(1, longest), max_size=7)
    return st.builds(
        lambda span, gaps: "".join("0" if i in gaps and i < span - 1 else "1" for i in range(span)), spans, gaps
    )


def distributions(size):
    shares = st.lists(st.integers(0, 9), min_size=size, max_size=size).filter(any)
    return shares.map(lambda counts: [count / sum(counts) for count in counts])


@st.composite
def transducers(draw, alphabet="01"):
    size = draw(st.integers(1, 3))
    moves = [(letter, target) for letter in alphabet for target in range(size)]
    edges = [
        [source, letter, target, weight]
        for source in range(size)
        for (letter, target), weight in zip(moves, draw(distributions(len(moves))), strict=True)
    ]
    return {"kind": "transducer", "alphabet": alphabet, "start": draw(distributions(size)), "edges": edges}


@st.composite
def counting_rules(draw):
    """Keywords for both seedopt and the naive functions."""
    rule = {"hits": draw(st.integers(1, 4))}
    if draw(st.booleans()):
        rule["coverage"] = draw(st.integers(1, 6))
    for limit in ("max_overlap", "max_distance") if rule["hits"] > 1 else ():
        if draw(st.booleans()):
            rule[limit] = draw(st.integers(0, 4))
    return rule


def words(arguments):
    return [word for each in arguments for word in (each.split() if isinstance(each, str) else [str(each)])]


def run(*arguments, **options):
    """Run the command. Strings are split at spaces; paths and numbers are not."""
    return subprocess.run([*COMMAND, *words(arguments)], capture_output=True, text=True, timeout=300, **options)


def run_json(*arguments, code=0, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)


def start(*arguments, **options):
    return subprocess.Popen(
        [*COMMAND, *words(arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for(condition, seconds=120):
    """A slow condition, such as reading a store, is asked less often, to leave the cores to what it waits for."""
    end = time.monotonic() + seconds
    while (asked := time.monotonic()) < end:
        if found := condition():
            return found
        time.sleep(min(0.5, max(0.05, 5 * (time.monotonic() - asked))))
    raise AssertionError("waited in vain")


def evaluated_in(store):
    """What a store has committed so far; 0 if it is not there yet."""
    import seedopt

    try:
        return seedopt.status(store, top=1).evaluated
    except seedopt.InputError:
        return 0


def contents(folder):
    return {path: path.read_bytes() if path.is_file() else None for path in Path(folder).rglob("*")}


def outcome(result):
    """What must not depend on workers or interruptions."""
    found = result if isinstance(result, dict) else result.to_dict()
    return {key: found.get(key) for key in ("best", "evaluated", "solutions", "finished", "proven_optimal")}


def write_axt(path, pairs):
    path.write_text("".join(f"{i} a 1 9 b 1 9 + 0\n{top}\n{bottom}\n\n" for i, (top, bottom) in enumerate(pairs)))
    return path


def as_rows(letters):
    """Two rows that make this alignment over 0, h, 1 and the space."""
    return "A" * len(letters), letters.translate(str.maketrans("0h1 ", "CGA-"))


def write_protein_families(path, sizes, letters_of):
    """A MAF file with every pair in each family. In `letters_of(family)`, h is a pair of one group of DIAMOND."""
    blocks = []
    for family, size in enumerate(sizes):
        for one, other in itertools.combinations(range(size), 2):
            bottom = letters_of(family).translate(str.maketrans("1h0 ", "EQP-"))
            rows = [(one, "E" * len(bottom)), (other, bottom)]
            lines = [f"s p{family}_{n} 0 {len(row.replace('-', ''))} + 999 {row}\n" for n, row in rows]
            blocks.append(f"a\n{''.join(lines)}\n")
    path.write_text("##maf version=1\n" + "".join(blocks))
    return path
