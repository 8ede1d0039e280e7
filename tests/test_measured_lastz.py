"""`seedopt tune --for lastz` on sequences: the real LASTZ on small simulated genomes."""

import bz2
import gzip
import random
import shutil
import struct
import subprocess
import types

import pytest

import seedopt
from seedopt.api._modelling import SampleModelling
from seedopt.errors import InputError
from seedopt.run.measured.shell import SupervisedShell
from seedopt.run.measured.trial import _distinct_share
from seedopt.tools.lastz import LastzProgram, Seeding, _seeding_of
from seedopt.tools.program import Find, Queries

from helpers import contents

LASTZ = shutil.which("lastz")
needs_lastz = pytest.mark.skipif(not LASTZ, reason="LASTZ is not installed")

DEFAULT = "1110100110010101111"
TABLE = "--format=general-:number1,zstart1,end1"
GENES, GENE = 200, 120


@pytest.fixture(scope="module")
def genomes():
    """A reference of two records, which LASTZ gives the same name, and a query that shares short genes with it."""
    chance = random.Random(0)

    def letters(count):
        return "".join(chance.choices("ACGT", k=count))

    def diverged(gene):
        return "".join(letters(1) if chance.random() < (0.12, 0.08, 0.85)[n % 3] else x for n, x in enumerate(gene))

    genes = [letters(GENE) for _ in range(GENES)]
    halves = ["".join(gene + letters(100) for gene in genes[half::2]) for half in range(2)]
    chance.shuffle(genes)
    query = "".join(diverged(gene) + letters(80) for gene in genes)
    return f">gi|1\n{halves[0]}\n>gi|2\n{halves[1]}\n", f">query\n{query}\n"


@pytest.fixture
def plain(genomes, tmp_path):
    (tmp_path / "r.fa").write_text(genomes[0])
    (tmp_path / "q.fa").write_text(genomes[1].replace("query", "0"))
    return tmp_path / "r.fa", tmp_path / "q.fa"


def program_for(reference, flags=""):
    program = LastzProgram(LASTZ or "lastz", str(reference), tuple(flags.split()))
    program.baseline()
    program.check_reference()
    return program


def output_of(command):
    return subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=True).stdout


def printed_bases(command):
    rows = map(str.split, output_of(command).splitlines())
    return {(record, place) for record, start, end in rows for place in range(int(start), int(end))}


def trial_bases(program, query, setting=None):
    setting = setting or program.baseline()
    with SupervisedShell("test") as shell:
        program.index(setting, shell)
        finds = program.search(setting, [shell.folder / shutil.copy(query, shell.folder / "sample.fa")], shell)
        return {(find.subject, place) for find in finds for place in range(find.start, find.end)}


@needs_lastz
def test_the_printed_command_finds_what_was_promised(genomes, client, tmp_path, untimed_tuning):
    (folder := tmp_path / "a b'$(c)[d]").mkdir()
    (folder / "r.fa.gz").write_bytes(gzip.compress(genomes[0].encode()))
    (folder / "q.fa").write_text(genomes[1])
    before, files = contents(folder), {"reference": folder / "r.fa.gz", "query": folder / "q.fa"}
    how = {"max_cost": 1_000, "rounds": 1, "random_seed": 1, "client": client, "output": tmp_path / "out"}
    found = seedopt.tune("lastz", baseline=f"Z=5 W=8 Y=2000 {TABLE}", **files, **how)
    assert (found.unit, found.keep_default, contents(folder)) == ("bases", False, before)
    yours, advised = len(printed_bases(found.baseline.command)), len(printed_bases(f"'{tmp_path}/out/run.sh'"))
    assert advised == pytest.approx(found.recommended.found, rel=0.15)
    assert 0 < found.gain_interval[0] < advised / yours - 1 < found.gain_interval[1]
    assert found.recommended.flags.startswith(f"Y=2000 {TABLE} --seed=")
    assert (found.stock.designed, {trial.failure for trial in found.trials}) == (False, {None})


@needs_lastz
@pytest.mark.parametrize(
    ("name", "packed"),
    [
        *((name, bytes) for name in ("a b'$(c),=", "a[1..9]", "a{b}", "a::b", "a-", "a.2bit/b")),
        ("a[b].gz", gzip.compress),
        ("a", bz2.compress),
    ],
)
def test_any_path_gives_what_a_trial_does(plain, tmp_path, name, packed):
    if packed is bz2.compress and not shutil.which("bzip2"):
        pytest.skip("bzip2 is not installed")
    reference, query = tmp_path / "r" / name, tmp_path / "q" / name
    for path, source in zip((reference, query), plain, strict=True):
        path.parent.mkdir(parents=True)
        path.write_bytes(packed(source.read_bytes()))
    program = program_for(reference, f"W=9 --nogapped {TABLE}")
    found = trial_bases(program, plain[1])
    assert {record for record, _ in found} == {"0", "1"}
    assert printed_bases(program.commands(program.baseline(), [str(query)])) == found


@needs_lastz
def test_a_2bit_reference_gives_what_fasta_does(genomes, plain, tmp_path):
    sequences, records = genomes[0].split()[1::2], []
    for letters in sequences:
        bits = int(letters.translate(str.maketrans("TCAG", "0123")), 4).to_bytes(len(letters) // 4, "big")
        records.append(struct.pack("<4I", len(letters), 0, 0, 0) + bits)
    head = struct.pack("<4IBcIBcI", 0x1A412743, 0, 2, 0, 1, b"a", 28, 1, b"b", 28 + len(records[0]))
    (path := tmp_path / "r[1].2bit").write_bytes(head + b"".join(records))
    program = program_for(path, f"W=9 --nogapped {TABLE}")
    found = trial_bases(program_for(plain[0], "W=9 --nogapped"), plain[1])
    assert printed_bases(program.commands(program.baseline(), [str(plain[1])])) == found
    assert trial_bases(program, plain[1]) == found


@needs_lastz
def test_several_records_get_a_format_that_allows_them(genomes, plain):
    several = program_for(plain[0], "W=9 Z=50")
    assert output_of(several.commands(several.baseline(), [str(plain[1])])).startswith("##maf")
    with pytest.raises(InputError, match="can't write --format=lav for a reference of several records"):
        program_for(plain[0], "--format=lav")
    plain[0].write_text("\n".join(genomes[0].split()[:2]))
    one = program_for(plain[0], "W=9 Z=50")
    assert output_of(one.commands(one.baseline(), [str(plain[1])])).startswith("#:lav")


@needs_lastz
def test_lower_case_is_masked_unless_the_user_says_otherwise(genomes, plain):
    found = trial_bases(program_for(plain[0], "W=9 --nogapped --format=sam --markend"), plain[1])
    plain[0].write_text(genomes[0].lower())
    assert not trial_bases(program_for(plain[0], "W=9 --nogapped"), plain[1])
    assert trial_bases(program_for(plain[0], "W=9 --nogapped --action:target=unmask"), plain[1]) == found


@needs_lastz
@pytest.mark.parametrize(
    ("flags", "seeding"),
    [
        ("", (DEFAULT, 1, 1)),
        ("T=2 Z=3", (DEFAULT, 0, 3)),
        ("--step=2 W=10 --trans=2 --step=5", ("1" * 10, 2, 5)),
        ("--notransition T=1", (DEFAULT, 1, 1)),
        ("W=9", ("1" * 9, 0, 1)),
        ("--transition --seed=match(9)", ("1" * 9, 1, 1)),
        ("--seed=match9 --transition T=0", ("1" * 9, 0, 1)),
        ("--seed=111111111", ("1" * 9, 1, 1)),
        ("--seed=half18", ("T" * 18, 0, 1)),
        ("--seed=11T11x11T11011", ("11T11011T11011", 1, 1)),
    ],
)
def test_flags_are_read_as_lastz_reads_them(plain, flags, seeding):
    assert _seeding_of(tuple(flags.split())) == seeding
    respelled = " ".join(Seeding(*seeding).flags)
    assert trial_bases(program_for(plain[0], f"{flags} --nogapped"), plain[1]) == trial_bases(
        program_for(plain[0], f"{respelled} --nogapped"), plain[1]
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--step 4", "'4', which is no flag"),
        ("--step=0", "a whole number from 1"),
        ("T=7", "T=0 to T=4"),
        ("T=1 W=8", "more than one seed"),
        ("--seed=match16", "2 to 15 positions"),
        ("--seed=13of19", "a seed is 12of19"),
        ("--seed=half20 --transition", "no free transition"),
        ("--output=x.maf", "writes a file"),
        ("--chain", "aligns pieces"),
        ("C=2", "aligns pieces"),
        ("K=top10%", "aligns pieces"),
        ("M=50", "all the queries before"),
        ("--self", "to a reference"),
        ("--yasra90", "stands for other flags"),
        ("--action:query=revcomp", "only unmask"),
        ("Q=missing.q", "missing.q, which is not a file"),
    ],
)
def test_what_cannot_be_honoured_is_refused(plain, flags, cause):
    with pytest.raises(InputError, match=cause):
        program_for(plain[0], flags)


def test_other_flags_are_kept_with_absolute_paths(plain, monkeypatch):
    monkeypatch.chdir(plain[0].parent)
    assert program_for(plain[0], "M=0 Q=q.fa --match=1,2").baseline().flags == ("M=0", f"Q={plain[1]}", "--match=1,2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [(b"", "neither FASTA"), (b"ACGT", "neither FASTA"), (gzip.compress(b">a\nA", mtime=0)[:-9], "cannot read")],
)
def test_an_unusable_reference_is_refused(tmp_path, text, cause):
    (tmp_path / "r").write_bytes(text)
    with pytest.raises(InputError, match=cause):
        program_for(tmp_path / "r")
    with pytest.raises(InputError, match="without actions"):
        program_for(tmp_path / "r[multiple]")


@pytest.mark.parametrize("copies", [1, 2, 6])
def test_a_repeat_counts_once_in_the_whole_job(copies):
    chance = random.Random(0)
    sampled = [query for query in range(6_000) if chance.random() < 0.25]
    finds = [Find(query, "r", 100 * (query // copies), 100 * (query // copies + 1)) for query in sampled]
    scaled_up = 100 * len({find.start for find in finds}) / 0.25
    # A query that covers a base twice is no second copy.
    assert scaled_up * _distinct_share(finds + finds[::2], 0.25) == pytest.approx(600_000 / copies, rel=0.1)


def candidates_of(program, alignments, seconds, client=None):
    runner = types.SimpleNamespace(check=lambda: None, cluster=client)
    return program.candidates(Queries(("q",), 1, 40_000, 40_000), SampleModelling(alignments, seconds, runner, 1))


def test_without_alignments_the_stock_settings_are_ranked(plain, tmp_path):
    (tmp_path / "none").touch()
    program = program_for(plain[0], "--step=4 K=2500")
    found = candidates_of(program, tmp_path / "none", 10)
    by_flags = {" ".join(each.setting.flags): each for each in found}
    assert (found[0].setting, len(by_flags)) == (program.baseline(), len(found))
    assert not any(each.setting.designed for each in found)
    dense, sparse = (by_flags[f"K=2500 --seed=12of19 --transition --step={step}"] for step in (1, 16))
    assert dense.sensitivity > found[0].sensitivity > sparse.sensitivity > 0
    assert sum(dense.work) > sum(found[0].work) > sum(sparse.work)


@needs_lastz
def test_a_designed_seed_finds_more_and_needs_time(plain, client):
    program = program_for(plain[0], "--step=4 --nogapped")
    with SupervisedShell("test") as shell:
        alignments = program.align([plain[1]], shell)
        assert not any(each.setting.designed for each in candidates_of(program, alignments, 0))
        found = candidates_of(program, alignments, 2, client)
    designed = [each for each in found if each.setting.designed and sum(each.work) <= sum(found[0].work)]
    if not designed:
        pytest.skip("no design ended in time")
    best = max(designed, key=lambda each: each.sensitivity)
    assert len(trial_bases(program, plain[1], best.setting)) > 1.1 * len(trial_bases(program, plain[1]))
