"""Finding the seeds among another tool's arguments. One flag means different things to different tools."""

import logging
import re

from seedopt import defaults
from seedopt.errors import InputError
from seedopt.formats.baselines import baseline
from seedopt.limits import MAX_SPAN

log = logging.getLogger(__name__)

# No seed begins with a don't-care position, so these can't be seeds.
_FLAG = re.compile(r"--?[A-Za-z]([-a-z]*)(?==|$)")
# In a whole command, a short flag may have its value attached.
_ANY_FLAG = re.compile(r"--[A-Za-z][-\w]*|-[A-Za-z]")
_PROGRAMS = {
    "lastz": "--seed",
    "lastz_32": "--seed",
    "lastdb": "-m",
    "lastdb5": "-m",
    "yass": "-p",
    "diamond": "--shape-mask",
    "mmseqs": "--spaced-kmer-pattern",
    "gmapper": "-s",
    "gmapper-ls": "-s",
    "hackgap": "--mask",
    "xengsort": "--mask",
}
# Each flag of the first kind shows the tool. The others also stand for threads, sensitivity, masking and more.
_TELLING_FLAGS = {
    "--seed": "--seed",
    "--shape-mask": "--shape-mask",
    "--spaced-kmer-pattern": "--spaced-kmer-pattern",
    "--spaced-kmer-mode": "--spaced-kmer-pattern",
}
_SHARED_FLAGS = ("-m", "-p", "-s", "--mask")
_RULE_FLAGS = ("--transition", "--notransition", "--twins", "--step", "-c", "-n", "-r")
_OTHER_FLAGS = ("-k", "-H", *(f"--{mode}" for mode in defaults.DIAMOND_MODES))


def is_command(words: list[str]) -> bool:
    """Whether the words begin with a flag, or with a tool's name and go on to one."""
    if not words:
        return False
    return bool(_FLAG.match(words[0]) or (_program(words) and any(map(_ANY_FLAG.match, words))))


def seeds_in(words: list[str], all_words: list[str]) -> list[str]:
    """The seeds on one line. `all_words` are those of every line, as a command may have a line for each flag."""
    program = _program(words)
    values = _values(words, _ANY_FLAG if program else _FLAG)
    if program:
        seed_flags = {_PROGRAMS[program]}
    else:
        _check_flags(values)
        seed_flags = _seed_flags(_values(all_words, _FLAG))
    # Only DIAMOND takes several words. After any other flag's value come a command's files.
    given = [(flag, each) for flag in values if flag in seed_flags for each in values[flag]]
    seeds = [word for flag, each in given for word in (each[:1] if program and flag != "--shape-mask" else each)]
    if "-k" in values and program in (None, "mmseqs"):
        seeds = _of_weight(seeds, values)
    if program and not seeds:
        raise InputError(f"this command has no {_PROGRAMS[program]}, so it gives no seeds; name a built-in one instead")
    if unused := [flag for flag in values if flag not in (*seed_flags, *_OTHER_FLAGS, *_TELLING_FLAGS)]:
        log.info("Reading only the seeds, and not the hit rule or other settings in %s; see --for.", " ".join(unused))
    return [",".join(baseline(seed) or [seed]) for seed in seeds]


def _program(words: list[str]) -> str | None:
    name = words[1 if words[0] == "$" and len(words) > 1 else 0].rpartition("/")[2]
    return name if name in _PROGRAMS else None


def _values(words: list[str], pattern: re.Pattern[str]) -> dict[str, list[list[str]]]:
    """For each flag, the words that follow it each time that it is given."""
    values: dict[str, list[list[str]]] = {}
    current: list[str] = []
    for word in words:
        if found := pattern.match(word):
            current = word[found.end() :].removeprefix("=").split()
            values.setdefault(found[0], []).append(current)
        elif word in ("|", ">", "2>", "&&"):
            current = []
        else:
            current.append(word)
    return values


def _check_flags(values: dict[str, list[list[str]]]) -> None:
    for flag in values:
        if flag not in (*_TELLING_FLAGS, *_SHARED_FLAGS, *_RULE_FLAGS, *_OTHER_FLAGS):
            raise InputError(
                f"{flag[:40]} is none of the flags that export writes; remove it, or give the whole command"
            )


def _seed_flags(values: dict[str, list[list[str]]]) -> set[str]:
    """The flags that give seeds, where no program is named."""
    if telling := {_TELLING_FLAGS[flag] for flag in values if flag in _TELLING_FLAGS}:
        return telling
    shared = [flag for flag in _SHARED_FLAGS if flag in values]
    # A value such as 1 or 100 is a switch or a count, though it could be spelled as a seed.
    counts = [flag for flag in shared if all(re.fullmatch(r"0|10*|.*[2-9.].*", "".join(each)) for each in values[flag])]
    candidates = [flag for flag in shared if flag not in counts]
    if len(candidates) > 1:
        raise InputError(
            f"both {candidates[0]} and {candidates[1]} could give seeds; keep one, or give the whole command"
        )
    if candidates:
        return set(candidates)
    # This is how export writes the seed 1. Any other such value is refused as a seed.
    return set(shared) - {"--mask"} if len(shared) == 1 else set()


def _of_weight(seeds: list[str], values: dict[str, list[list[str]]]) -> list[str]:
    """The seeds, checked against MMseqs2's -k. Without a pattern, that may give a contiguous seed."""
    weight = " ".join(values["-k"][-1][:1])
    if not re.fullmatch(r"\d{1,3}", weight) or int(weight) > MAX_SPAN:
        raise InputError(f"-k must be a weight up to {MAX_SPAN}, not {weight[:40]!r}")
    if not seeds and values.get("--spaced-kmer-mode", [[]])[-1][:1] == ["0"]:
        return ["1" * int(weight)]
    if any(seed.count("1") + seed.count("#") != int(weight) for seed in seeds):
        raise InputError(f"-k {weight} is not the weight of the pattern")
    return seeds
