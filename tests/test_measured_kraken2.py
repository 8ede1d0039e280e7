"""`tune --for kraken2`, with the real program on a small simulated database, and the model that ranks its settings."""

import functools
import random
import shutil
import subprocess
from pathlib import Path

import pytest

import seedopt
from seedopt.api._modelling import SampleModelling
from seedopt.errors import InputError
from seedopt.formats.query_sample import sample_queries
from seedopt.run.measured.trial import Trial, files_for, prepare
from seedopt.tools.kraken2 import database as kraken2_database
from seedopt.tools.kraken2 import model as kraken2_model
from seedopt.tools.kraken2 import program as kraken2_program
from seedopt.tools.kraken2.database import Shape, Taxon, Taxonomy
from seedopt.tools.kraken2.model import Reads, classified, mutated
from seedopt.tools.kraken2.program import Kraken2Program
from seedopt.tools.program import Setting

import naive

needs_kraken2 = pytest.mark.skipif(not shutil.which("kraken2-build"), reason="needs Kraken 2")

SHIPPED = Shape("1111111111111111101010101010101", 5)
DESIGNED = Shape("11110111011011110111011111", 5)
# Species 11 and 12 are of genus 10, and 21 is of genus 20.
NODES = {1: (1, "no rank"), 10: (1, "genus"), 20: (1, "genus")} | {n: (n // 10 * 10, "species") for n in (11, 12, 21)}
PAIRS = 1500


def random_bases(draw, size):
    return bytes(draw.choices(b"ACGT", k=size))


@functools.cache
def genomes():
    draw = random.Random(1)
    first = random_bases(draw, 40_000)
    return {11: first, 12: mutated(first, 0.85, 0, draw), 21: random_bases(draw, 40_000)}


def built(folder, taxa=(11, 12, 21), *flags):
    for name in ("library/added", "taxonomy"):
        (folder / name).mkdir(parents=True)
    rows = NODES.items()
    (folder / "taxonomy/nodes.dmp").write_text("".join(f"{n}\t|\t{up}\t|\t{rank}\t|\n" for n, (up, rank) in rows))
    (folder / "taxonomy/names.dmp").write_text("".join(f"{n}\t|\tT{n}\t|\t\t|\tscientific name\t|\n" for n in NODES))
    (folder / "seqid2taxid.map").write_text("".join(f"s{n}\t{n}\n" for n in taxa))
    for taxon in taxa:
        (folder / f"library/added/{taxon}.fna").write_bytes(b">s%d a > b\n%b\n" % (taxon, genomes()[taxon]))
    subprocess.run(["kraken2-build", "--build", "--db", folder, *flags], check=True, capture_output=True)
    return folder


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return built(tmp_path_factory.mktemp("kraken2") / "my $(data)")


@pytest.fixture(scope="module")
def pairs():
    """Each mate is a read and its surroundings in the genome."""
    draw, sources, found = random.Random(2), genomes(), []
    for number in range(PAIRS):
        genome, start = sources[(11, 11, 21)[number % 3]], draw.randrange(39_000)
        references = genome[start : start + 140], genome[start + 300 : start + 440]
        found.append([(mutated(each[20:-20], 0.92, 0, draw), each) for each in references])
    return found


@pytest.fixture(scope="module")
def mates(tmp_path_factory, pairs):
    paths = [tmp_path_factory.mktemp("reads") / f"r {mate}.fq" for mate in (1, 2)]
    for mate, path in enumerate(paths):
        path.write_bytes(b"".join(b"@r\n%b\n+\n%b\n" % (pair[mate][0], b"I" * 100) for pair in pairs))
    return [*map(str, paths)]


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in [folder, *folder.rglob("*")]
    }


def calls_of(command, folder):
    done = subprocess.run(["bash", "-c", command], cwd=folder, check=True, capture_output=True, text=True)
    return [line.startswith("C") for line in done.stdout.splitlines()]


def prepared(database, mates, flags="--confidence 0.1"):
    program = Kraken2Program(shutil.which("kraken2"), str(database), tuple(flags.split()))
    sample = sample_queries(mates, program.piece_length, 0)
    prepare(program, sample, 1.0, "test")
    return program, sample


def measured(program, sample, setting):
    """On all the queries."""
    everything, small, decoys = files_for(program, sample.choosing + sample.confirming)
    found = Trial("test", program, everything, 60, 2**32, setting, sample.queries, small, decoys).run(1)
    assert found.failure is None
    return found.counts


def with_shape(program, shape):
    return Setting(program.baseline().flags, program._index_flags(shape, program._own))


@pytest.mark.parametrize("shape", [SHIPPED, DESIGNED, Shape("1101", 1), Shape("11111", 9)])
def test_the_model_agrees_with_a_naive_one(shape):
    draw = random.Random(3)
    references = [[random_bases(draw, draw.randrange(20, 90)) for _ in range(2)] for _ in range(40)]
    queries = [[(mutated(each[3:], 0.96, 0.3, draw), each) for each in pair] for pair in references]
    coded = [[[[*map(b"ACGT".index, each)] for each in mate] for mate in query] for query in queries]
    hits = Reads(queries).hits(shape)
    for groups, confidence in [(0, 0), (2, 0), (2, 0.3), (6, 0.1), (1, 0.8)]:
        expected = [naive.kraken2_classifies(query, *shape, groups, confidence) for query in coded]
        assert classified(hits, groups, confidence).tolist() == expected


def test_a_cap_keeps_its_share_of_the_hits(pairs):
    whole, capped = (Reads(pairs).hits(SHIPPED, kept)[1].sum() for kept in (1, 0.3))
    assert capped / whole == pytest.approx(0.3, abs=0.03)


def test_foreign_reads_do_not_lower_the_fitted_identity(pairs):
    _, hits, kmers = Reads(pairs).hits(SHIPPED)
    weights = kraken2_model.fitted_weights([*hits / kmers, *[0] * 5 * PAIRS], [(100, 100)], SHIPPED, 1)
    identity = sum(a * b for a, b in zip(weights, kraken2_model.IDENTITIES, strict=True))
    assert identity == pytest.approx(0.92, abs=0.015)


def test_a_species_is_left_out_only_if_another_remains():
    taxonomy = Taxonomy({n: Taxon(up * (n > 1), rank, "") for n, (up, rank) in NODES.items()})
    assert kraken2_database.to_leave_out([21, 12, 11], taxonomy, 5) == ([11], True)
    assert kraken2_database.to_leave_out([21, 12], taxonomy, 5) == ([12], False)
    assert kraken2_database.to_leave_out([11, 10], taxonomy, 5) == ([], False)


@needs_kraken2
@pytest.mark.parametrize(("shape", "groups", "confidence"), [(SHIPPED, 3, 0), (DESIGNED, 2, 0.2)])
def test_the_model_the_trial_and_the_command_agree(database, mates, pairs, tmp_path, shape, groups, confidence):
    before = contents(database)
    program, sample = prepared(database, mates, f"--conf={confidence} --minimum-hit-groups {groups} --use-names")
    setting = with_shape(program, shape)
    real = calls_of(program.commands(setting, mates), tmp_path)
    assert measured(program, sample, setting).found == sum(real)
    # The relative adds a few hits.
    assert (classified(Reads(pairs).hits(shape), groups, confidence) == real).mean() > 0.97
    assert 0.1 < sum(real) / PAIRS < 0.9
    assert contents(database) == before
    identity = sum(a * b for a, b in zip(program.identity_weights, kraken2_model.IDENTITIES, strict=True))
    assert identity == pytest.approx(0.92, abs=0.01)


@needs_kraken2
def test_the_script_finds_what_was_promised(database, mates, tmp_path, monkeypatch, untimed_tuning):
    monkeypatch.setattr(SampleModelling, "design", lambda *_, **__: [(DESIGNED.mask,)])
    monkeypatch.setattr(kraken2_program, "_MODELLED_LETTERS", 50_000)
    monkeypatch.setattr(kraken2_program, "_WINDOWS", (3,))
    before, output = contents(database), tmp_path / "out"
    options = {"baseline": "--confidence 0.1", "max_cost": 1_000, "rounds": 1, "workers": 1, "random_seed": 1}
    result = seedopt.tune("kraken2", reference=database, query=mates, output=output, **options)
    assert result.baseline.flags == "--confidence 0.1 --paired"
    assert result.baseline.index_flags == "--kmer-len 35 --minimizer-len 31 --minimizer-spaces 7"
    assert "simulated from T12" in str(result)
    assert not result.keep_default
    assert (result.stock.designed, result.best_designed.designed) == (False, True)
    assert result.recommended in (result.stock, result.best_designed)
    assert sum(calls_of("out/run.sh", tmp_path)) == pytest.approx(result.recommended.found, rel=0.08)
    (new,) = output.glob("kraken2-*")
    assert sorted(path.name for path in new.iterdir()) == ["hash.k2d", "opts.k2d", "taxo.k2d"]
    assert sum(calls_of(result.baseline.command, tmp_path)) == pytest.approx(result.baseline.found, rel=0.1)
    assert contents(database) == before


@needs_kraken2
def test_false_calls_rise_with_fewer_hit_groups_and_a_failed_build_stops_the_command(database, mates, tmp_path):
    copy = Path(shutil.copytree(database, tmp_path / "copy"))
    program, sample = prepared(copy, mates, "")
    lax = program.baseline()._replace(flags=("--paired", "--minimum-hit-groups", "1"))
    assert 0 < measured(program, sample, program.baseline()).false_calls < measured(program, sample, lax).false_calls
    command = program.commands(with_shape(program, DESIGNED), mates)
    (copy / "taxonomy/nodes.dmp").unlink()
    done = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert not [*tmp_path.glob("kraken2-*/*")]


@needs_kraken2
def test_a_cap_is_kept_and_one_species_has_reversed_decoys(mates, tmp_path):
    capped = built(tmp_path / "capped", (11,), "--max-db-size", "60000")
    program, sample = prepared(capped, mates, "")
    assert "backwards" in program.false_calls_are
    for setting in (program.baseline(), with_shape(program, DESIGNED)):
        assert measured(program, sample, setting).found == sum(calls_of(program.commands(setting, mates), tmp_path))
    (table,) = tmp_path.glob("kraken2-*/hash.k2d")
    assert table.stat().st_size == (capped / "hash.k2d").stat().st_size


@needs_kraken2
def test_a_part_of_the_library_gives_the_baseline_in_full_and_no_more_gain(database, mates, tmp_path, monkeypatch):
    monkeypatch.setattr(kraken2_program, "MAX_LIBRARY", 60_000)
    program, sample = prepared(database, mates)
    assert program.index_scale == pytest.approx(2, rel=0.01)
    assert "That part classifies" in program.caveat
    settings = program.baseline(), with_shape(program, DESIGNED)
    own, other = (sum(calls_of(program.commands(setting, mates), tmp_path)) for setting in settings)
    assert own == measured(program, sample, settings[0]).found < measured(program, sample, settings[1]).found < other


@needs_kraken2
@pytest.mark.parametrize(
    ("harm", "flags", "message"),
    [
        ("rm -r library", "", "as after --clean"),
        ("rm opts.k2d", "", "it has no opts.k2d"),
        ("echo > hash.k2d", "", "damaged"),
        ("rm library/added/[12]1.fna", "", "not what its index was built from"),
        (r"printf '\0' | dd of=opts.k2d bs=1 seek=32 conv=notrunc", "", "proteins"),
        ("", "--report x", "names an output"),
        ("", "--confidence 2", "from 0 to 1"),
        ("", "--kmer-len 3", "not a flag of kraken2"),
        ("", "--paired", "two files"),
    ],
)
def test_bad_input_is_named(database, mates, tmp_path, harm, flags, message):
    copy = shutil.copytree(database, tmp_path / "copy")
    subprocess.run(["sh", "-c", harm], cwd=copy, check=True, capture_output=True)
    with pytest.raises(InputError, match=message):
        seedopt.tune("kraken2", reference=copy, query=mates[0], baseline=flags, workers=1)
