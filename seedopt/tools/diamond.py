"""DIAMOND, with a tool for each of its modes.

How it chooses its algorithm is from its double_indexed.cpp.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from seedopt.errors import InputError
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.seeds.reductions import parse_reduction
from seedopt.tools.base import BuiltIn, Reading, Tool
from seedopt.tools.program import (
    Candidate,
    Find,
    Modelling,
    Program,
    Queries,
    Setting,
    Shell,
    Words,
    quoted,
    refuse_flags,
    whole_value,
)

_MODES = ("fast", "mid-sensitive", "sensitive", "more-sensitive", "very-sensitive", "ultra-sensitive")
_REDUCTION = parse_reduction("diamond")
_USUAL_WEIGHTS = (7, 12)

# Where each mode lies by the filters that follow its seeds. Only new versions have --faster, so it is never proposed.
_LEVELS = {"faster": -1.5, "fast": 0.0, "default": 0.7, "mid-sensitive": 1.2, "sensitive": 1.9, "more-sensitive": 2.4}
_LEVELS |= {"very-sensitive": 3.2, "ultra-sensitive": 3.9}
_MODE_FLAGS = tuple(f"--{mode}" for mode in _LEVELS if mode != "default")
_SEED_FLAGS = (*_MODE_FLAGS, "--shapes", "--shape-mask")
# The mode whose filters were made for shapes of each weight.
_MODE_OF_WEIGHT = {7: "very-sensitive", 8: "sensitive", 9: "mid-sensitive", 10: "default", 11: "default", 12: "fast"}

_LONG_NAMES = {"-s": "--shapes", "-f": "--outfmt", "-p": "--threads", "-t": "--tmpdir", "-c": "--index-chunks"}
_LONG_NAMES |= {"-b": "--block-size", "-o": "--out", "-q": "--query", "-d": "--db", "-a": "--daa"}
_ADD_IT_LATER = "leave it out, and add it to the advice"
_REFUSED = {
    "--db": "give the database as --reference",
    "--query": "give the queries as tune's own --query",
    **dict.fromkeys(["--out", "--daa", "--un", "--al"], f"it names an output; {_ADD_IT_LATER}"),
    "--no-self-hits": f"tune gives the queries other names; {_ADD_IT_LATER}",
    "--swipe": "it uses no seeds",
    "--target-indexed": "that index has fixed shapes",
    **dict.fromkeys(
        ["--multiprocessing", "--mp-init", "--mp-recover", "--mp-query-chunk", "--parallel-tmpdir"],
        f"each trial is one process; {_ADD_IT_LATER}",
    ),
}
_FILE_FLAGS = ("--custom-matrix", "--seqidlist", "--tmpdir")
# These stay in the advice. A trial has one thread, and writes a plain table in its own folder.
_NOT_IN_TRIALS = ("--threads", "--tmpdir", "--outfmt", "--header", "--compress", "--unal", "--no-unlink")
_DATABASE_START = (0x24AF8A415EE186D).to_bytes(8, "little")

# It indexes the queries, and not both sides, if the database has this many letters and the queries at most that many,
# and if their hash table fits in the larger of this size and the processor's cache.
_LARGE_DATABASE, _FEW_LETTERS, _SMALL_TABLE = 2**28, 2**25, 2**23
# Python has no name for this number of glibc's.
_SC_LEVEL3_CACHE_SIZE = 194

_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
# The sizes to design, most promising first: a change of the baseline's weight, and a factor for its number of shapes.
_DESIGNS = ((0, 1), (-1, 1), (-1, 0.5), (0, 2), (-2, 0.5), (-1, 2), (-2, 1), (1, 2), (0, 0.5), (-2, 2))
_MAX_DESIGNED, _LEAST_DESIGN_SECONDS = 16, 1.5
# So that a few large families don't decide, the model sees only so many alignments of each query.
_ALIGNMENTS_OF_A_QUERY, _MAX_ALIGNMENTS, _LEAST_ALIGNMENTS = 4, 2_000, 30
_MODELLED_COLUMNS, _DESIGN_COLUMNS, _LEAST_COLUMNS = 1_000, 100, 25
# In the reduced alphabet: above the first, any shape finds an alignment. The second is taken if there are none.
_EASY_IDENTITY, _USUAL_IDENTITY = 0.75, 0.55


class _Seeding(NamedTuple):
    mode: str
    shapes: Family
    # The flags that ask for those shapes, unless they are all the mode's own.
    shape_flags: Words = ()

    @property
    def weight(self) -> int:
        return self.shapes[0].count("1")

    @property
    def flags(self) -> Words:
        return (f"--{self.mode}",) * (self.mode != "default") + self.shape_flags


@dataclasses.dataclass
class DiamondProgram(Program):
    """DIAMOND reads a FASTA reference as it does a database, so there is no index to build."""

    has_dna_queries: bool = False
    # Whether the whole job has so few queries that DIAMOND would index them, given a large database.
    has_few_queries: bool = True

    executable, package = "diamond", "diamond-aligner"
    false_calls_are = "the pairs that are found for the same proteins, or codons, in reverse order"
    # The time for each query falls over the first few of them.
    small_share = 0.1
    # Pieces of a query would each have pairs of their own.
    piece_length = 2**62

    @property
    def unit(self) -> Literal["pairs"]:
        return "pairs"

    @property
    def _parsed(self) -> tuple[str | None, list[Words]]:
        """The command, if it was given, and each flag with all the words up to the next."""
        command, flags = None, list[Words]()
        for word in self.given:
            if re.match(r"--.|-[A-Za-z]", word):
                name, value = (word, "") if word.startswith("--") else (word[:2], word[2:])
                flags.append((_LONG_NAMES.get(name, name), *filter(None, [value])))
            elif flags and flags[-1][0] not in _MODE_FLAGS:
                flags[-1] += (os.path.abspath(word) if flags[-1][0] in _FILE_FLAGS else word,)
            elif word in ("blastp", "blastx") and command is None:
                command = word
            else:
                raise InputError(
                    f"--baseline has {word!r}, which is no flag; give blastp or blastx if you like, and then the flags"
                )
        return command, list(dict.fromkeys(reversed(flags)))[::-1]

    @property
    def _command(self) -> str:
        return self._parsed[0] or ("blastx" if self.has_dna_queries else "blastp")

    @property
    def _flags(self) -> list[Words]:
        return self._parsed[1]

    def _values(self, name: str) -> Words:
        return next((flag[1:] for flag in reversed(self._flags) if flag[0] == name), ())

    def _without(self, *names: str) -> Words:
        return tuple(word for flag in self._flags if flag[0] not in names for word in flag)

    @property
    def _seeding(self) -> _Seeding:
        modes = [flag[0] for flag in self._flags if flag[0] in _MODE_FLAGS]
        if len(modes) > 1:
            raise InputError(f"DIAMOND takes one mode, and --for and --baseline ask for {' and '.join(modes)}")
        mode = modes[0][2:] if modes else "default"
        shapes = self._values("--shape-mask") or _shapes_of(mode)
        if any(set(shape) - set("01") or "1" not in shape for shape in shapes):
            raise InputError(f"--baseline has --shape-mask {' '.join(shapes)}, where shapes of 1 and 0 are expected")
        # With more, DIAMOND crashes.
        if (count := whole_value(self._flags, "--shapes", 0)) > len(shapes):
            raise InputError(f"--baseline has --shapes {count}, and there are only {len(shapes)} to choose from")
        return _Seeding(mode, shapes[: count or None])

    def baseline(self) -> Setting:
        refuse_flags(self._flags, _REFUSED)
        if self._values("--outfmt")[:1] == ("102",):
            refuse_flags(self._flags, {"--outfmt": f"format 102 lists taxa, and tune counts pairs; {_ADD_IT_LATER}"})
        assert self._seeding
        return Setting(self._without())

    def prepare(
        self, queries: Queries, choosing: Sequence[Path], confirming: Sequence[Path], max_cost: float, shell: Shell
    ) -> None:
        with choosing[0].open("rb") as file:
            lines = list(itertools.islice(file, 400))
        letters = b"".join(line.strip() for line in lines[1 :: 4 if lines[0].startswith(b"@") else 2]).upper()
        self.has_dna_queries = sum(map(letters.count, b"ACGTUN")) > 0.9 * len(letters)
        residues = self._residues(queries)
        table = 2 ** math.ceil(math.log2(1.25 * max(1, residues)))
        self.has_few_queries = residues <= _FEW_LETTERS and table <= max(_SMALL_TABLE, _cache_size())

    def _residues(self, queries: Queries) -> int:
        """Six frames have two for each base."""
        return queries.letters * (2 if self._command == "blastx" else 1)

    @property
    def _reference_letters(self) -> float:
        """A database states them. For FASTA this is rough."""
        with open(self.reference, "rb") as file:
            start = file.read(2**16)
        if start.startswith(_DATABASE_START):
            return int.from_bytes(start[24:32], "little")
        if not start.startswith(b">"):
            return 1.4 * os.path.getsize(self.reference)
        letters = sum(len(line) for line in start.splitlines() if not line.startswith(b">"))
        return os.path.getsize(self.reference) * letters / len(start)

    def index(self, setting: Setting, shell: Shell) -> None:
        pass

    def _run(self, flags: Words, queries: Path, fields: Words, shell: Shell) -> Iterator[str]:
        kept = dataclasses.replace(self, given=flags)._without(*_NOT_IN_TRIALS)
        # A sample must not get the algorithm for few queries unless the whole job would.
        if not self.has_few_queries and "--algo" not in kept:
            kept += ("--algo", "0")
        files = "--db", self.reference, "--query", queries, "--out", "pairs.tsv"
        shell.run(self.path, self._command, *files, *kept, "--threads", "1", "--outfmt", "6", *fields)
        with (shell.folder / "pairs.tsv").open(errors="replace") as file:
            yield from file

    def search(self, setting: Setting, queries: Sequence[Path], shell: Shell) -> Iterator[Find]:
        """With the user's fields too, since those decide whether DIAMOND takes the time to trace the alignments."""
        fields = self._values("--outfmt")[1:]
        for line in self._run(setting.flags, queries[0], ("qseqid", "sseqid", *fields) if fields else (), shell):
            query, subject = line.rstrip("\n").split("\t", 2)[:2]
            yield Find(int(query), subject)

    def false_finds(self, setting: Setting, decoys: Sequence[Path], shell: Shell) -> Iterator[Find]:
        """A gene that is written backwards is full of stop codons, and so would give too few false calls."""
        if self._command == "blastx":
            lines = decoys[0].read_bytes().splitlines()
            step = 4 if lines[0].startswith(b"@") else 2
            lines[1::step] = [_with_codons_reversed(bases[::-1]) for bases in lines[1::step]]
            decoys[0].write_bytes(b"\n".join([*lines, b""]))
        return self.search(setting, decoys, shell)

    def align(self, queries: Sequence[Path], shell: Shell) -> Path:
        mode = "--ultra-sensitive" if _LEVELS[self._seeding.mode] >= _LEVELS["very-sensitive"] else "--very-sensitive"
        fields = ("qseqid", "sseqid", "qstart", "qend", "sstart", "send", "qseq_gapped", "sseq_gapped")
        lines = self._run((*self._without(*_SEED_FLAGS, "--iterate"), mode), queries[0], fields, shell)
        kept: list[str] = []
        for _, group in itertools.groupby(lines, lambda line: line.partition("\t")[0]):
            # They come best first, so these span the range of the query's scores.
            ranked = list(group)
            count = min(len(ranked), _ALIGNMENTS_OF_A_QUERY)
            kept += [ranked[(2 * place + 1) * len(ranked) // (2 * count)] for place in range(count)]
        (path := shell.folder / "sensitive.tsv").write_text("\t".join(fields) + "\n" + "".join(kept[:_MAX_ALIGNMENTS]))
        return path

    def candidates(self, queries: Queries, modelling: Modelling) -> list[Candidate]:
        own, others = self._seeding, self._without(*_SEED_FLAGS)
        seedings = [_Seeding(mode, _shapes_of(mode)) for mode in _LEVELS if mode != "faster"]
        # The rounds of an iterated search would all get the same shapes.
        if "--iterate" not in others:
            seedings += [
                _Seeding(mode, shapes[:count], ("--shapes", str(count)))
                for mode, shapes, _ in seedings
                for count in _COUNTS
                if count < len(shapes)
            ]
            length = queries.letters // queries.records // (3 if self._command == "blastx" else 1)
            seedings += _designed(own, min(_DESIGN_COLUMNS, max(_LEAST_COLUMNS, length)), modelling)
        letters, detected = self._reference_letters, modelling.detector(_MODELLED_COLUMNS, reduction="diamond")
        indexes_queries = self.has_few_queries and letters >= _LARGE_DATABASE
        algorithms: list[tuple[Words, bool]] = [((), indexes_queries)]
        if "--algo" in others:
            algorithms = [((), self._values("--algo") not in [("0",), ("double-indexed",)])]
        elif self.has_few_queries and not indexes_queries:
            algorithms.append((("--algo", "1"), True))
        found = []
        for seeding in dict.fromkeys([own, *seedings]):
            if seeding != own and seeding[:2] == own[:2]:
                continue
            chances = detected(seeding.shapes, HitRule())
            sensitivity = float(chances.mean()) if len(chances) >= _LEAST_ALIGNMENTS else _rough_sensitivity(seeding)
            is_designed = "--shape-mask" in seeding.shape_flags
            for flags, by_queries in algorithms:
                start = self._without() if seeding == own else (*others, *seeding.flags)
                work = _work(seeding, by_queries, sensitivity, letters, self._residues(queries))
                place = _LEVELS[seeding.mode], math.log(len(seeding.shapes)), seeding.weight / 2
                point = *place, 1.5 * by_queries, 0.3 * is_designed
                found.append(Candidate(Setting((*start, *flags), designed=is_designed), sensitivity, work, point))
        return found

    def commands(self, setting: Setting, queries: Sequence[str]) -> str:
        program = self.executable if Path(self.path).name == self.executable else self.path
        # Without --query it reads standard input.
        files = ["--db", self.reference, *(["--query", queries[0]] if queries[0] != "-" else [])]
        # An archive can't go to standard output.
        if self._values("--outfmt")[:1] in [("100",), ("daa",)]:
            files += ["--out", "matches.daa"]
        return quoted(program, self._command, *files, *setting.flags)

    def letters_in_memory(self, queries: Queries) -> int:
        """One block, whose size is in billions of letters."""
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            return int(1e9 * float(self._values("--block-size")[0]))
        return 2 * 10**9


def _shapes_of(mode: str) -> Family:
    name = "diamond-fast" if mode == "faster" else f"diamond-{mode}"
    return next(each.family for each in SEEDS if name in (each.name, *each.synonyms))


def _cache_size() -> int:
    """Of the third level, or 0 if that is not known."""
    with contextlib.suppress(OSError, ValueError):
        return os.sysconf(_SC_LEVEL3_CACHE_SIZE) if sys.platform == "linux" else 0
    return 0


def _with_codons_reversed(bases: bytes) -> bytes:
    """In the frame that has the longest stretch without a stop codon, on either strand."""

    def codons(frame: int) -> list[bytes]:
        return re.findall(b"...", bases[frame:])

    def longest_open(frame: int) -> int:
        text = b" ".join(codons(frame)).upper()
        return max(len(part) for stops in (b"TAA|TAG|TGA", b"TTA|CTA|TCA") for part in re.split(stops, text))

    frame = max(range(3), key=longest_open)
    middle = b"".join(reversed(codons(frame)))
    return bases[:frame] + middle + bases[frame + len(middle) :]


def _designed(own: _Seeding, length: int, modelling: Modelling) -> list[_Seeding]:
    """Each family with the filters of the baseline, and with those that are usual for its weight."""
    deadline, found = time.monotonic() + modelling.seconds, []
    if modelling.seconds < _LEAST_DESIGN_SECONDS:
        return []
    data: dict[str, Any] = {"identity": _USUAL_IDENTITY}
    hard = modelling.detector(1, reduction="diamond", max_identity=_EASY_IDENTITY)(("1",), HitRule())
    if len(hard) >= _LEAST_ALIGNMENTS:
        with contextlib.suppress(InputError):
            data = {"model": modelling.train(reduction="diamond", order=4, indels=True, max_identity=_EASY_IDENTITY)}
    low, high = _USUAL_WEIGHTS
    sizes = dict.fromkeys(
        (min(high, max(low, own.weight + change)), min(_MAX_DESIGNED, math.ceil(factor * len(own.shapes))))
        for change, factor in _DESIGNS
    )
    for done, (weight, count) in enumerate(sizes):
        if (left := deadline - time.monotonic()) < _LEAST_DESIGN_SECONDS:
            break
        seconds = max(_LEAST_DESIGN_SECONDS, left / (len(sizes) - done))
        options = {"seeds": count, "tool": "diamond", "length": length, "top": 1, **data}
        for family in modelling.design(weight, seconds, **options)[:1]:
            modes = dict.fromkeys([own.mode, _MODE_OF_WEIGHT[weight]])
            found += [_Seeding(mode, family, ("--shape-mask", *family)) for mode in modes]
    return found


def _rough_sensitivity(seeding: _Seeding) -> float:
    """For when there are no alignments. Hits come in clumps, the more so with many shapes."""
    return -math.expm1(-_DESIGN_COLUMNS * len(seeding.shapes) ** 0.8 * _USUAL_IDENTITY**seeding.weight)


def _work(
    seeding: _Seeding, indexes_queries: bool, sensitivity: float, letters: float, residues: int
) -> tuple[float, ...]:
    """For a reference of so many letters, and queries of so many residues."""
    shapes, chance = len(seeding.shapes), _REDUCTION.match_probability**seeding.weight
    is_thorough = _LEVELS[seeding.mode] >= _LEVELS["very-sensitive"]
    # Double indexing goes over both sides once for each chunk of the index. Those modes have one, and the others four.
    seeds = shapes * (letters + residues) * (not indexes_queries)
    # An index of the queries lets only those of the reference's seeds pass that it has.
    passing = -math.expm1(-2 * residues * chance)
    return (
        1.2e-7 * (residues + letters * (0.2 if indexes_queries else 1)),
        7e-8 * seeds * (not is_thorough),
        4e-8 * seeds * is_thorough,
        shapes * (letters * (1e-8 + 4e-8 * passing) + 7e-8 * residues) * indexes_queries,
        (1e-7 if is_thorough else 6e-8) * 2 * shapes * letters * residues * chance,
        1e-6 * residues * sensitivity,
    )


def _spell(family: Family, rule: HitRule, mode: str | None = None) -> str:
    """A mode also sets the filters that follow the seeds."""
    return (f"--{mode} " if mode else "") + f"--shape-mask {' '.join(family)}"


# Its filter of low-complexity words leaves none of weight 1 or 2.
_DIAMOND = Tool(
    "diamond",
    "DIAMOND",
    _spell,
    span=19,
    weights=(3, 19),
    one_weight=True,
    reduction=_REDUCTION,
    shipped="diamond",
    whole_alignments=True,
    usual_weights=_USUAL_WEIGHTS,
    unusual_weight="From version 2.2.1, DIAMOND takes only shapes of weight 7 to 12.",
    # Its HashedSeedIterator holds a window in 64 bits, at 4 bits a residue.
    usual_span=16,
    unusual_span=(
        "DIAMOND silently cuts a shape longer than 16 to its last 16 positions in query-indexed mode, which it "
        "chooses for few queries against a large database. The chance hits can then exhaust its memory. "
        "Keep to spans up to 16, or run DIAMOND with --algo 0."
    ),
    tuning_caveat=(
        "DIAMOND's later filters are left out. In real runs on other organisms, "
        "designed shapes found between 1% fewer and 2% more pairs than the shipped ones, so try both on your data."
    ),
    reading=Reading(
        ("diamond",),
        "--shape-mask",
        takes_several=True,
        telling_flags=("--shape-mask",),
        other_flags=tuple(f"--{mode}" for mode in _MODES),
    ),
    program=DiamondProgram,
    synonyms=("diamond-default",),
    place=5,
)


def _in_mode(mode: str) -> Tool:
    name, spell = f"diamond-{mode}", functools.partial(_spell, mode=mode)
    return dataclasses.replace(
        _DIAMOND, name=name, spell=spell, shipped=name, preset=(f"--{mode}",), synonyms=(), in_report=False
    )


TOOLS = [_DIAMOND, *map(_in_mode, _MODES)]
SEEDS = [
    BuiltIn("diamond", "111101110111 111011010010111", "proteins", synonyms=("diamond-default",), place=16),
    BuiltIn("diamond-fast", "1101110101101111", "proteins", place=16),
    BuiltIn(
        "diamond-mid-sensitive",
        "11110110111 1101100111101 1110010101111 11010101100111 11101110001011 1110100100010111 1101000011010111 "
        "1110011000011011",
        "proteins",
        place=16,
    ),
    BuiltIn(
        "diamond-sensitive",
        "1011110111 110100100010111 11001011111 101110001111 11011101100001 1111010010101 111001001001011 "
        "10101001101011 111101010011 1111000010000111 1100011011011 1101010000011011 1110001010101001 "
        "110011000110011 11011010001101 1101001100010011",
        "proteins",
        synonyms=("diamond-more-sensitive",),
        place=16,
    ),
    BuiltIn(
        "diamond-very-sensitive",
        "11101111 110110111 111111001 1010111011 11110001011 110100101011 110110001101 1010101000111 1100101001011 "
        "1101010101001 1110010010011 110110000010011 111001000100011 1101000100010011",
        "proteins",
        place=16,
    ),
    BuiltIn(
        "diamond-ultra-sensitive",
        "1111111 11101111 110011111 110110111 111111001 1010111011 1011110101 1111000111 10011110011 10101101101 "
        "10111010101 11001010111 11001100111 11010101101 11110001011 100111010011 101100110101 101110000111 "
        "110100101011 110110001101 111000110011 1010001011011 1010101000111 1010110100011 1100100110011 "
        "1100101001011 1101001100101 1101010101001 1110001010101 1110010010011 10100001101101 11000100010111 "
        "11010000100111 11010100110001 11101000011001 11110000001101 11110100000011 101001000001111 110000100101011 "
        "110010010000111 110101100001001 110110000010011 111001000100011 111100000100101 1000110010010101 "
        "1001000100101101 1001000110011001 1010001001001011 1010001010010011 1010010001010101 1010010100010011 "
        "1010010101001001 1010100000101011 1010100011000101 1011000010001011 1100010000111001 1100010010001011 "
        "1100100001001011 1100100100100011 1100110000001101 1101000100010011 1101000110000101 1110000001010011 "
        "1110100000010101",
        "proteins",
        place=16,
    ),
]
