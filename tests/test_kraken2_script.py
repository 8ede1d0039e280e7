"""The script that rebuilds a Kraken 2 database. Stand-in programs fail on cue; `real_tools` tests use Kraken 2."""

import os
import pty
import random
import shutil
import signal
import struct
import subprocess
from pathlib import Path

import pytest

import seedopt

from helpers import wait_for

MASK = "1111111111010010111111111111"
INDEX = ("hash.k2d", "opts.k2d", "taxo.k2d")
# It records its arguments and input, and copies the index in ../new to where it is told to write.
BUILDER = """
echo "$@" > ../arguments; cat > ../sequences
while [ $# -gt 0 ]; do
    case $1 in -H) table=$2;; -o) options=$2;; -t) taxa=$2;; esac; shift
done
cp ../new/hash.k2d $table; cp ../new/opts.k2d $options; cp ../new/taxo.k2d $taxa
"""
CELLS = (100_000 + 8192) * 10 // 7


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def write_index(folder, cells, minimizers, taxa=4, k=35, least_hash=0):
    write(folder / "hash.k2d", struct.pack("4Q", cells, minimizers, 30, 2) + bytes(4 * cells))
    write(folder / "opts.k2d", struct.pack("8Q", k, k - 4, 0, 0, 1, least_hash, 1, 0))
    write(folder / "taxo.k2d", b"K2TAXDAT" + struct.pack("5Q", taxa, k, 0, 0, 0))


def write_taxonomy(folder):
    write(folder / "taxonomy/nodes.dmp", "1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tspecies\t|\n3\t|\t1\t|\tspecies\t|\n")
    write(folder / "taxonomy/names.dmp", "".join(f"{n}\t|\ttaxon {n}\t|\t\t|\tscientific name\t|\n" for n in (1, 2, 3)))
    write(folder / "seqid2taxid.map", "a\t2\nb\t3\n")


def index_of(folder):
    return [(folder / name).read_bytes() for name in INDEX]


def program(database, name, text):
    write(path := database.parent / "bin" / name, f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def saved_script(database, mask=MASK):
    write(path := database.parent / "rebuild.sh", seedopt.export(mask, to="kraken2") + "\n")
    return path


def rebuild(database, mask=MASK, shell="sh", **variables):
    command, environment = [shell, saved_script(database, mask)], os.environ | variables
    return subprocess.run(command, cwd=database, env=environment, capture_output=True, text=True)


def assert_refused(database, message, **options):
    before, names = index_of(database), sorted(os.listdir(database))
    done = rebuild(database, **options)
    assert done.returncode != 0
    assert message in done.stderr
    assert (index_of(database), sorted(os.listdir(database))) == (before, names)


@pytest.fixture
def database(tmp_path, monkeypatch):
    folder = tmp_path / "my $(data)"
    write_taxonomy(folder)
    write(folder / "library/added/a b.fna", ">a\nACGT")
    write_index(folder, CELLS, 100_000)
    write_index(tmp_path / "new", CELLS, 100_001, k=32)
    program(folder, "estimate_capacity", "cat > /dev/null; echo 100000")
    program(folder, "build_db", BUILDER)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    return folder


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_the_index_is_replaced_and_a_linked_copy_keeps_the_old_one(database, tmp_path, shell):
    write(database / "database.kraken", "old")
    write(database / "database100mers.kmer_distrib", "old")
    shutil.copytree(database, tmp_path / "original", copy_function=os.link)
    before = index_of(database)
    done = rebuild(database, shell=shell, KRAKEN2_THREAD_CT="1", KRAKEN2_FAST_BUILD="1")
    assert (done.returncode, index_of(database)) == (0, index_of(tmp_path / "new"))
    assert index_of(tmp_path / "original") == before
    expected = f"-k 32 -l 28 -S {MASK} -p 1 -c {CELLS} -B 16384 -b 16384 -F -n taxonomy/"
    assert (tmp_path / "arguments").read_text().startswith(expected)
    assert "bracken-build -d . -k 32" in done.stderr
    assert (list(database.glob("database*")), len(list(database.glob("old-bracken.*/database*")))) == ([], 2)
    assert not list(database.glob("new-index.*"))


def test_each_sequence_of_the_library_is_read_once(database, tmp_path):
    write(tmp_path / "elsewhere/library.fna", ">b\nAC\n")
    write(tmp_path / "elsewhere/genomes/all/GCF/b_genomic.fna", ">b\nAC\n")
    write(database / "library/mine/genomes/c.fna", ">c\nGG")
    write(database / "library/d.fna", ">d\nTT")
    (database / "library/bacteria").symlink_to(tmp_path / "elsewhere")
    (database / "library").rename(tmp_path / "library")
    (database / "library").symlink_to("../library")
    assert rebuild(database).returncode == 0
    records = sorted(each.split() for each in (tmp_path / "sequences").read_text().split(">")[1:])
    assert records == [["a", "ACGT"], ["b", "AC"], ["c", "GG"], ["d", "TT"]]
    assert (tmp_path / "sequences").read_text().count("\n>") == 3


def test_a_cap_is_kept(database, tmp_path):
    write_index(database, 1_000, 700, least_hash=2**64 - 2**57)
    write_index(tmp_path / "new", 1_000, 701, k=32)
    assert rebuild(database).returncode == 0
    assert " -M 1000 " in (tmp_path / "arguments").read_text()


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        ("rm -r library", "library/ is missing"),
        ("rm -r library; ln -s unmounted library", "library/ is missing"),
        ("ln -s unmounted library/bacteria", "broken links"),
        ("rm library/added/*", "no .fna or .faa"),
        (": > 'library/added/a b.fna'", "no .fna or .faa"),
        (": > seqid2taxid.map", "seqid2taxid.map is missing or empty"),
        ("echo cut > opts.k2d", "opts.k2d is damaged"),
        ("rm taxonomy/names.dmp", "names.dmp is missing"),
    ],
)
def test_an_incomplete_database_is_refused(database, harm, message):
    subprocess.run(harm, shell=True, cwd=database, check=True)
    assert_refused(database, message)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("estimate_capacity", "cat > /dev/null; echo 100000; exit 1", "unchanged"),
        ("estimate_capacity", "cat > /dev/null; echo 50000", "holds less than the old index"),
        ("cat", 'case "$1" in *.fna) echo ">a"; exit 1;; esac; exec /bin/cat "$@"', "unchanged"),
        ("build_db", BUILDER + "exit 1", "unchanged"),
        ("build_db", BUILDER + "kill -9 $$", "unchanged"),
        ("build_db", "cat > /dev/null", "unchanged"),
        ("build_db", BUILDER + "head -c 4096 ../new/hash.k2d > $table", "disk full"),
        ("build_db", BUILDER + ": > $options", "disk full"),
        ("mv", '[ $# = 5 ] || exec /bin/mv "$@"; /bin/mv "$2" "$4" .; exit 1', "old one is unchanged"),
    ],
    ids=range(9),
)
def test_a_failure_leaves_the_old_index(database, name, text, message):
    program(database, name, text)
    assert_refused(database, message)


@pytest.mark.parametrize(("minimizers", "taxa", "message"), [(0, 4, "is empty"), (100_000, 3, "fewer taxa")])
def test_a_new_index_that_lacks_sequences_is_refused(database, tmp_path, minimizers, taxa, message):
    write_index(tmp_path / "new", CELLS, minimizers, taxa)
    assert_refused(database, message)
    assert (rebuild(database, ALLOW_SMALLER_LIBRARY="1").returncode == 0) == (minimizers > 0)


@pytest.mark.parametrize("name", ["MAX_DB_SIZE", "THREAD_CT", "LOAD_FACTOR", "FAST_BUILD", "PROTEIN_DB"])
def test_settings_are_checked_and_never_run(database, name):
    assert_refused(database, "must be", **{f"KRAKEN2_{name}": "x[$(touch ran)]"})


@pytest.mark.parametrize("send", [os.killpg, os.kill])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_kill_leaves_the_old_index(database, tmp_path, send, number):
    program(database, "build_db", BUILDER + "touch ../built; until [ -e ../killed ]; do sleep 0.01; done")
    before, command = index_of(database), ["sh", saved_script(database)]
    with subprocess.Popen(command, cwd=database, stderr=subprocess.PIPE, start_new_session=True) as job:
        wait_for((tmp_path / "built").exists)
        send(job.pid, number)
        assert job.wait() == -number
        (tmp_path / "killed").touch()
        job.stderr.read()
    assert index_of(database) == before


@pytest.mark.parametrize("share", [0.1, 0.6, 0.95])
def test_a_script_that_was_cut_short_does_nothing(database, share):
    before, script = index_of(database), seedopt.export(MASK, to="kraken2")
    done = subprocess.run(["sh", "-c", script[: int(share * len(script))]], cwd=database, capture_output=True)
    assert (done.returncode, index_of(database)) == (2, before)


@pytest.mark.parametrize("status", [0, 1])
def test_pasting_leaves_the_shell_open_and_as_it_was(database, tmp_path, status):
    program(database, "build_db", BUILDER + f"exit {status}")
    state = "{ set -o; trap; declare -F; echo $PATH $PWD $work; }"
    typed = (
        f"{state} > ../before\n{seedopt.export(MASK, to='kraken2')}\necho $? > ../status\n{state} > ../after\nexit\n"
    )
    keyboard, terminal = pty.openpty()
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
    environment = os.environ | {"HISTFILE": ""}
    with subprocess.Popen(["bash", "--norc", "-i"], cwd=database, env=environment, stdin=terminal, **options):
        # Take what the terminal echoes, so that it never fills up.
        echo = subprocess.Popen(["cat"], stdin=keyboard, **options)
        with open(keyboard, "w", closefd=False) as keys:
            keys.write(typed)
    os.close(terminal)
    echo.wait()
    os.close(keyboard)
    assert int((tmp_path / "status").read_text()) == status
    assert (tmp_path / "after").read_text() == (tmp_path / "before").read_text()


def random_sequences(letters, length):
    return ["".join(random.Random(number).choices(letters, k=length)) for number in (1, 2)]


def built(folder, *flags, protein=False):
    """A database of two random genomes or proteomes, from kraken2-build."""
    write_taxonomy(folder)
    sequences = random_sequences("ACDEFGHIKLMNPQRSTVWY" if protein else "ACGT", 150_000)
    for name, letters in zip("ab", sequences, strict=True):
        write(folder / f"library/{name}/library.{'faa' if protein else 'fna'}", f">{name}\n{letters}\n")
    command = ["kraken2-build", "--db", folder, "--build", *flags, *(["--protein"] if protein else [])]
    subprocess.run(command, check=True, capture_output=True)
    return folder


def called_taxa(database):
    reads = [f">r\n{each[at : at + 150]}\n" for each in random_sequences("ACGT", 150_000) for at in (0, 90_000)]
    write(path := database.parent / "reads.fa", "".join(reads))
    output = subprocess.check_output(["kraken2", "--db", database, path], text=True, stderr=subprocess.DEVNULL)
    return [int(line.split("\t")[2]) for line in output.splitlines()]


@pytest.mark.real_tools
@pytest.mark.parametrize(
    ("flags", "protein", "variables"),
    [
        ("", False, {}),
        ("--max-db-size 200000", False, {}),
        ("--minimum-bits-for-taxid 9", False, {}),
        ("--load-factor 0.5 --fast-build", False, {"KRAKEN2_LOAD_FACTOR": "0.5", "KRAKEN2_FAST_BUILD": "1"}),
        ("", True, {}),
        ("--max-db-size 200000", True, {}),
    ],
)
def test_real_kraken2_gets_the_index_that_its_own_script_builds(tmp_path, flags, protein, variables):
    mask, (k, length, spaces) = ("111111110101", (16, 12, 2)) if protein else ("1" * 22 + "01" * 3, (32, 28, 3))
    shape = f"--kmer-len {k} --minimizer-len {length} --minimizer-spaces {spaces}"
    expected = index_of(built(tmp_path / "expected", *flags.split(), *shape.split(), protein=protein))
    database = built(tmp_path / "database", *flags.split(), protein=protein)
    (database / "library").rename(tmp_path / "library")
    (database / "library").symlink_to(tmp_path / "library")
    done = rebuild(database, mask, KRAKEN2_THREAD_CT="1", **variables)
    assert done.returncode == 0, done.stderr
    table, options, taxa = index_of(database)
    assert (table, taxa) == (expected[0], expected[2])
    # The bytes between these fields are padding.
    assert struct.unpack_from("4Q?Qi", options) == struct.unpack_from("4Q?Qi", expected[1])


@pytest.mark.real_tools
def test_real_kraken2_classifies_with_the_new_mask_and_the_original_is_untouched(tmp_path):
    original = built(tmp_path / "original")
    before, copy = index_of(original), Path(shutil.copytree(original, tmp_path / "copy", copy_function=os.link))
    assert rebuild(copy).returncode == 0
    packed = int("".join(letter * 2 for letter in MASK), 2)
    assert struct.unpack_from("3Q", index_of(copy)[1]) == (32, 28, packed)
    assert (called_taxa(copy), index_of(original)) == ([2, 2, 3, 3], before)


@pytest.mark.real_tools
@pytest.mark.parametrize(
    ("harm", "flags", "message"),
    [
        ("rm -r library", "", "library/ is missing"),
        ("rm -r library/b", "", "holds less than the old index"),
        ("rm -r library/b", "--max-db-size 400000", "holds less than the old index"),
        ("printf 'a\\t2\\n' > seqid2taxid.map", "", "fewer taxa"),
        ("printf 'x\\t2\\ny\\t3\\n' > seqid2taxid.map", "", "is empty"),
    ],
)
def test_real_kraken2_keeps_its_index_if_sequences_are_missing(tmp_path, harm, flags, message):
    database = built(tmp_path / "database", *flags.split())
    subprocess.run(harm, shell=True, cwd=database, check=True)
    assert_refused(database, message, KRAKEN2_THREAD_CT="1")
    assert called_taxa(database) == [2, 2, 3, 3]


@pytest.mark.real_tools
def test_real_kraken2_keeps_its_index_if_the_new_one_is_cut_short(tmp_path):
    """Writes past this limit fail as on a full disk, and build_db exits with 0 all the same."""
    database = built(tmp_path / "database")
    program(database, "limited", 'trap "" XFSZ; ulimit -f 200; exec sh "$1"')
    assert_refused(database, "disk full", shell=tmp_path / "bin/limited", KRAKEN2_THREAD_CT="1")


@pytest.mark.real_tools
def test_real_kraken2_refuses_a_mask_for_dna_in_a_database_of_proteins(tmp_path):
    assert_refused(built(tmp_path / "database", protein=True), "at most 15 positions")
