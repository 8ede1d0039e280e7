"""Running the tools that seedopt exports to, with their filters after the seeding step turned off.

Each function takes what `export` printed and the pairs, which are in targets.fa and queries.fa in the current folder.
It returns the numbers of the pairs that the tool found or, for a k-mer counter, how many words the two files share.
"""

import functools
import re
import shlex
import subprocess
from pathlib import Path

BTLLIB_PROGRAM = """
#include <btllib/nthash.hpp>
#include <iostream>
int main(int count, char** arguments) {
  const std::vector<std::string> seeds(arguments + 1, arguments + count);
  for (std::string line; std::getline(std::cin, line);) {
    if (line[0] == '>') continue;
    btllib::SeedNtHash words(line, seeds, 1, seeds[0].size());
    while (words.roll())
      for (size_t i = 0; i < seeds.size(); ++i) std::cout << words.hashes()[i] << "\\n";
  }
}
"""


class RefusedError(Exception):
    pass


def run(*command, stdin=None):
    """Each argument is a string of words, or a Path. Returns what the program printed."""
    words = [word for part in command for word in ([str(part)] if isinstance(part, Path) else shlex.split(part))]
    done = subprocess.run(words, input=stdin, capture_output=True, text=True, errors="replace", check=False)
    # YASS exits with 0 after an error.
    if done.returncode or "* Error" in done.stderr:
        errors = re.findall(r"(?im)^.*(?:error|failure|can't|segmentation).*", done.stderr)
        raise RefusedError((errors[-1].strip() if errors else f"exit code {done.returncode}")[:90])
    return done.stdout


def own_targets(output, first=0, second=1):
    """The queries that were aligned to their own targets, in a table that has their names in these two columns."""
    rows = [line.split("\t") for line in output.splitlines() if line and line[0] not in "#@"]
    return {int(row[first][1:]) for row in rows if row[first][1:] == row[second][1:]}


def lastz(program, exported, pairs):
    options = "--nogfextend --nogapped --strand=plus --format=general-:name1,name2"
    return own_targets(run(program, "targets.fa[multiple] queries.fa", options, exported))


def last(program, exported, pairs):
    """With lastal's -l and -L at the seeds' span, it neither cuts nor repeats them."""
    span = len(re.findall(r"[01T]+", exported)[-1])
    if "\n" in exported:
        Path("my.seed").write_text(exported + "\n")
        exported = "-u my.seed"
    run(program.with_name("lastdb"), "-R00", exported, "index targets.fa")
    options = f"-l {span} -L {span} -m 1000 -s 1 -j 1 -r 2 -q 1 -a 99 -b 99 -d 20 -e 20 -y 99 -f TAB"
    return own_targets(run(program, options, "index queries.fa"), 1, 6)


def yass(program, exported, pairs):
    return own_targets(run(program, "-d 2 -r 0 -e 0 -E 1000 -C 5,-3 -X 100 -w 0", exported, "targets.fa queries.fa"))


def diamond(program, exported, pairs):
    run(program, "makedb --quiet --threads 1 --in targets.fa -d index")
    options = "--masking 0 --motif-masking 0 --comp-based-stats 0 --id2 1 -e 1e6 -k 0"
    # --fast has no filter by ungapped score. A lone pair tries the least weight, which the default filters set.
    options += " --fast --seed-cut 1e-9" * (len(pairs) > 1)
    return own_targets(run(program, "blastp --quiet --threads 1 -q queries.fa -d index", options, exported))


def mmseqs(program, exported, pairs):
    options = "--search-type 3 --strand 1 --mask 0 --min-ungapped-score 0 -e inf --threads 1 -v 1"
    run(program, "easy-search queries.fa targets.fa found temporary", options, exported)
    return own_targets(Path("found").read_text())


def shrimp(program, exported, pairs):
    options = "-N 1 -F --local -i -5 -r 0 -h 50 -o 200 --sam"
    return own_targets(run(program, options, exported, "queries.fa targets.fa"), 0, 2)


def nthash(program, exported, pairs):
    """The library's demonstration program prints the hashes of only its first seed, so this runs it for each."""

    def hashes(seed, name):
        run(program, f"-k {len(seed)} -s {seed} -f collect -o hashes {name}")
        return Path("hashes").read_text().split()

    return set().union(*(_with_shared_hash(functools.partial(hashes, seed), 1, pairs) for seed in exported.split()))


def has_btllib(compiler):
    try:
        return bool(run(compiler, "-std=c++17 -E -x c++ -", stdin=BTLLIB_PROGRAM))
    except RefusedError:
        return False


def btllib(compiler, exported, pairs):
    """btllib is a library, so this compiles a program that prints its hashes."""
    run(compiler, "-std=c++17 -x c++ - -o print-hashes -lbtllib -fopenmp", stdin=BTLLIB_PROGRAM)

    def hashes(name):
        return run("./print-hashes", exported, stdin=Path(name).read_text()).split()

    return _with_shared_hash(hashes, len(exported.split()), pairs)


def _with_shared_hash(hashes, seeds, pairs):
    def by_sequence(name):
        values = hashes(name)
        size = len(values) // len(pairs)
        return [{(i % seeds, values[size * n + i]) for i in range(size)} for n in range(len(pairs))]

    both = zip(by_sequence("targets.fa"), by_sequence("queries.fa"), strict=True)
    return {number for number, (target, query) in enumerate(both) if target & query}


def hackgap(program, exported, pairs):
    return _word_counts(program, "count -f targets.fa queries.fa -o none", exported).get(2, 0)


def xengsort(program, exported, pairs):
    """A word of both host and graft has the value 3, and 4 more if it is marked as weak."""
    counts = _word_counts(program, "index --index index -H targets.fa -G queries.fa --weakthreads 1", exported)
    return counts.get(3, 0) + counts.get(7, 0)


def _word_counts(program, command, exported):
    """How many words have each value, by the program's statistics."""
    output = run(
        program, command, "-n 100000 --subtables 1 --threads-read 1 --threads-split 1 --stats details", exported
    )
    values = output.split("Value statistics")[1].split("###")[0]
    return {int(value): int(count) for value, count in re.findall(r"- (\d+): (\d+)", values)}
