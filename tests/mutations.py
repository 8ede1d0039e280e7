"""Valid input for every parser, and random changes to it. A parser may accept those or raise InputError, and no more.

test_mutations.py tries a few for each, and experiments/faults/mutated_input.py many.
"""

import contextlib
import gzip
import itertools
import json
import lzma
import re
import signal
from pathlib import Path

from hypothesis import strategies as st

import seedopt
from seedopt import text
from seedopt.formats.seed_files import read_family
from seedopt.oligo_filter.strands import Strands
from seedopt.options.values import parse_numbers
from seedopt.run.cluster import connect
from seedopt.run.cluster.connection_file import read_connection_file
from seedopt.run.cluster.jobqueue_config import KINDS, queue_settings
from seedopt.run.cluster.jobqueue_units import memory_bytes, walltime_seconds
from seedopt.seeds.notation import parse_family
from seedopt.seeds.reductions import parse_reduction
from seedopt.seeds.scores import parse_scores
from seedopt.tools import TARGETS

from helpers import DATA

ROOT = Path(__file__).parents[1]
# A parser that takes this much CPU time over a few kilobytes has hung. Compiling a kernel takes less.
HANG_SECONDS = 30
_WORDS = r"""
    0 -1 1 2 +3 0.5 1e999 1e-999 nan inf -inf 0x10 1_0 ² ٣ 4294967296 2147483647
    null true [] {} [[]] "" "a" * . - = , ; : # > @ " ' \ [ ] { } ( ) % M N
"""
TOKENS = [
    *_WORDS.encode().split(),
    *(b"", b" ", b"\t", b"\n", b"\n\n", b"\r", b"\0", b"\xe9", b"\xff\xfe", b"\xef\xbb\xbf", b"\xe2\x80\xa8"),
    *(b"9" * 19, b"9" * 30, b"9" * 400, b"9" * 5_000, b"[" * 5_000, b"A" * 5_000, b" " * 5_000),
]
_PIECES = {"byte": rb"(?s).", "number": rb"-?\d+(?:\.\d+)?", "word": rb"\w+", "field": rb"[^\s,]+", "line": rb".*\n?"}


@st.composite
def mutated(draw, originals):
    """One of the originals with a few bytes, numbers, words, fields or lines replaced, removed, repeated or moved."""
    data, chance = draw(st.sampled_from(originals)), draw(st.randoms(use_true_random=True))
    for _ in range(chance.choice([1, 1, 1, 2, 2, 4])):
        pieces = list(re.finditer(_PIECES[chance.choice(list(_PIECES))], data))
        if not pieces:
            continue
        # The start of a file decides how the rest is read.
        piece = chance.choice(pieces[: chance.choice([12, len(pieces)])])
        before, old, after, token = data[: piece.start()], piece[0], data[piece.end() :], chance.choice(TOKENS)
        flipped = bytes([old[0] ^ 1 << chance.randrange(8)]) + old[1:] if old else b""
        new = chance.choice(
            [token, token, token, token + old, old + token, b"", old * 2, chance.choice(pieces)[0], flipped]
        )
        data = before + old[: len(old) // 2] if chance.random() < 0.05 else before + new + after
    return data


def _files(*patterns):
    return [path.read_bytes() for pattern in patterns for path in sorted(DATA.glob(pattern))]


def _texts(*texts):
    return [each.encode() for each in texts]


def _as_argument(parse):
    """A command line can hold any bytes but zero."""
    return lambda path: parse(path.read_bytes().replace(b"\0", b"").decode(errors="surrogateescape"))


def _alignments(path):
    """Between them, these use the letters, the gaps, the names and the coordinates."""
    if path.stat().st_size % 2:
        seedopt.train(path, indels=True, thin=True)
    else:
        seedopt.evaluate("1101", alignments=path, length=12, skip_masked=True)


def _multiple_alignments(path):
    data = path.read_bytes()
    seedopt.train(
        path, thin=True, species="one.fa,two.fa" if b"one.fa" in data else "one,two" if b"one" in data else None
    )


def _model(path):
    data = path.read_bytes()
    if b'"kind": "background"' in data:
        seedopt.evaluate("1101", length=8, background=path)
    else:
        seedopt.evaluate("1101", length=None if b'"lengths"' in data else 8, model=path)


def _queue_units(value):
    refusals = []
    for kind, parse in itertools.product(KINDS, (walltime_seconds, memory_bytes)):
        try:
            parse(kind, value)
        except seedopt.InputError as error:
            refusals.append(error)
    if len(refusals) == 2 * len(KINDS):
        raise refusals[0]


def _exports():
    for name in TARGETS:
        with contextlib.suppress(seedopt.InputError):
            yield seedopt.export("110111011", to=name)


_MANUAL_MODELS = re.findall(r"```json\n(.*?)```", (ROOT / "docs" / "models.md").read_text(), re.DOTALL)
_FASTA = _texts(">one first\nACGTACGTTGCA\nacgtnNRY\n>two\nTTGACCAGUACCAT\n")
_CONNECTION = {"format": "seedopt invitation", "version": "0.1", "address": "tls://a:1", "certificate": "c", "key": "k"}
_MATRIX = ["A 91 -114 -31 -123", "C -114 100 -125 -31", "G -31 -125 100 -114", "T -123 -31 -114 91"]

# For each parser, a function that gives its valid inputs, and one that reads a file with it.
PARSERS = {
    "MAF and AXT": (lambda: _files("*/*.maf", "*/*.axt"), _alignments),
    "SAM": (lambda: _files("aligned/*.sam", "proteins/*.sam"), _alignments),
    "PAF": (lambda: _files("aligned/*.paf"), _alignments),
    "tables": (lambda: _files("aligned/*.tsv", "proteins/*.tsv", "tables/*"), _alignments),
    "multiple alignments": (
        lambda: (
            _files("multiple/*", "proteins/*.aln")
            + _texts("# STOCKHOLM 1.0\na/1-9 ACGTACGT-AACGTT\nb/1-9 ACGAAC.TTAACGTT\n//\n")
        ),
        _multiple_alignments,
    ),
    "inserts and descriptions": (
        lambda: _files("family/hmmalign.*", "family/kalign.*"),
        lambda path: seedopt.train(path, thin=True, species="three,four"),
    ),
    "A2M, A3M and other awkward files": (
        lambda: _files(
            "awkward/*.a?m", "awkward/*.?af", "awkward/*.tsv", "awkward/*.sto", "awkward/*fa", "family/*.tsv"
        ),
        _alignments,
    ),
    "FASTA as a background": (lambda: _FASTA, lambda path: seedopt.evaluate("1101", length=8, background=path)),
    "commands": (
        lambda: (
            _files("awkward/*.seed", "awkward/*.txt")
            + _texts("diamond blastp -p 1 \\\n --shape-mask 1101 111", "lastdb -m1101,110 db x.fa", "-k 3 -s 1 -m 1101")
        ),
        read_family,
    ),
    "formats that are refused": (lambda: _files("unusable/*"), _alignments),
    "compressed files and BAM": (
        lambda: (
            _files("aligned/*.bam")
            + [pack(each) for each in _files("*/*.axt") for pack in (gzip.compress, lzma.compress)]
        ),
        _alignments,
    ),
    "FASTA": (lambda: _FASTA, lambda path: (Strands.read(path, 8), seedopt.train(path, kind="background", order=1))),
    "models": (lambda: _texts(*_MANUAL_MODELS) + _files("codon*.json", "hmm.json", "markov1.json"), _model),
    "seed files": (
        lambda: _texts(
            *_exports(),
            "# mine\n##-#\n{0,1,3}\n",
            "##-###,#@#\t0.9990234375000\t0.798741\t0.201261\n",
            '{"best": [{"seeds": ["11"]}]}',
        ),
        read_family,
    ),
    "score matrices": (
        lambda: _texts(
            "\n".join(["# m", "gap = 4", "  A C G T", *_MATRIX]),
            "\n".join(["A,C,G,T", *(row.replace(" ", ",") for row in _MATRIX)]),
        ),
        parse_scores,
    ),
    "job settings": (lambda: [(ROOT / "cluster" / "jobqueue.toml").read_bytes()], lambda path: queue_settings(path, 9)),
    "connection files": (
        lambda: _texts(json.dumps(_CONNECTION)),
        lambda path: path.stat().st_size and (connect.address_in(path), read_connection_file(path)),
    ),
    "seeds": (lambda: _texts("1101,1T01;##-#", "{0,1,2,4} {0,3}", "#@_*#"), _as_argument(parse_family)),
    "scores": (lambda: _texts("1,-1", "2,-1,-3"), _as_argument(parse_scores)),
    "reductions": (lambda: _texts("murphy10", "A KR EDNQ C G H ILVM FYW P ST"), _as_argument(parse_reduction)),
    "lists of numbers": (
        lambda: _texts("9-14", "10,11.5,13"),
        _as_argument(lambda each: parse_numbers("--weights", each)),
    ),
    "times": (
        lambda: _texts("90s", "1h30m", "1-00:00:00", "4:30"),
        _as_argument(lambda each: text.parse_duration("--time", each)),
    ),
    "sizes": (lambda: _texts("500M", "2.5 GiB"), _as_argument(lambda each: text.parse_size("--memory", each))),
    "probabilities": (
        lambda: _texts("0.7", "70%"),
        _as_argument(lambda each: text.parse_probability("--identity", each)),
    ),
    "a batch system's units": (lambda: _texts("1-12:30:00", "240", "4h", "32000", "32gb"), _as_argument(_queue_units)),
    "letter positions": (
        lambda: _texts("T=2"),
        _as_argument(lambda each: _checks_of_design(transitions=0.1, letter_positions=each)),
    ),
    "an alignment as text": (
        lambda: _texts("ACGT-AN/ACTTGAC", "1101h1-1", "MKVLE/MRVIE"),
        _as_argument(lambda each: str(seedopt.explain("1101", alignment=each))),
    ),
    "templates": (lambda: _texts("11?0??1", "#?-??#"), _as_argument(lambda each: _checks_of_design(template=each))),
}


def _checks_of_design(**options):
    """Without a store, `keep` is refused after all the other options have been read."""
    try:
        seedopt.design(4, keep="best", **options)
    except seedopt.InputError as error:
        if "needs `store`" not in str(error):
            raise


def is_accepted(name, data, path):
    """Whether the parser takes these bytes. Anything but InputError, or a hang, is raised."""

    def give_up(number, frame):
        raise TimeoutError(f"the parser of {name} hangs")

    path.write_bytes(data)
    previous = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        PARSERS[name][1](path)
    except seedopt.InputError:
        return False
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    return True
