"""`seedopt tune --for diamond` on sequences: its flags and candidates, and the real program on simulated proteins."""

import dataclasses
import random
import shutil
import subprocess

import pytest

import seedopt
from seedopt.run.measured.shell import SupervisedShell
from seedopt.tools import TOOLS
from seedopt.tools.diamond import DiamondProgram, _with_codons_reversed
from seedopt.tools.program import Queries, Setting

needs_diamond = pytest.mark.skipif(not shutil.which("diamond"), reason="DIAMOND is not installed")
GENE = "GCT TGT GAT GAA TTT GGT CAT ATT AAA CTG ATG AAT CCG CAG CGT AGT ACC GTT TGG TAT"
CODONS = dict(zip("ACDEFGHIKLMNPQRSTVWY", GENE.split(), strict=True))
QUERIES = Queries(("queries.fa",), 1_000, 300_000, 900)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, draw, letters = tmp_path_factory.mktemp("my proteins"), random.Random(1), list(CODONS)
    proteins = ["".join(draw.choices(letters, k=100)) for _ in range(120)]
    queries = ["".join(each if draw.random() < 0.5 else draw.choice(letters) for each in old) for old in proteins]
    genes = ["".join(map(CODONS.get, query)) for query in queries]
    for name, sequences in {"reference": proteins, "queries": queries, "genes": genes}.items():
        (folder / f"{name}.fa").write_text("".join(f">{name}{n}\n{each}\n" for n, each in enumerate(sequences)))
    return folder


def program_for(files, flags=""):
    return DiamondProgram(shutil.which("diamond") or "diamond", str(files / "reference.fa"), tuple(flags.split()))


class NoAlignments:
    """Its designs are contiguous."""

    seconds = 60.0

    def detector(self, longest, **selection):
        return lambda family, rule: []

    def design(self, weight, seconds, seeds, **options):
        return [("1" * weight,) * seeds]


class Recorder:
    def __init__(self, folder):
        self.folder, self.words = folder, []

    def run(self, *words):
        self.words = list(map(str, words))
        (self.folder / "pairs.tsv").write_text("")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o hits.tsv", "names an output"),
        ("-dproteins", "--reference"),
        ("--no-self-hits", "other names"),
        ("--outfmt 102", "lists taxa"),
        ("--fast --sensitive", "one mode"),
        ("--fast -s 2", "only 1"),
        ("--shapes many", "whole number"),
        ("--shape-mask 12", "1 and 0"),
        ("makedb", "no flag"),
    ],
)
def test_flags_that_cannot_be_honoured(files, flags, cause):
    with pytest.raises(seedopt.InputError, match=cause):
        program_for(files, flags).baseline()


def test_a_variant_is_its_mode(files):
    program = program_for(files, " ".join([*TOOLS["diamond-sensitive"].preset, "blastx --sensitive -k5"]))
    assert program.baseline().flags == ("--sensitive", "-k", "5")
    assert program.commands(program.baseline(), ["a b.fa"]).startswith("diamond blastx --db")


@pytest.mark.parametrize(
    "flags", ["-e 1e-5", "-e 1e-5 --ultra-sensitive", "--faster -e 1e-5", "-e 1e-5 --shape-mask 111"]
)
def test_candidates_without_alignments(files, flags):
    program = program_for(files, flags)
    candidates = program.candidates(QUERIES, NoAlignments())
    assert candidates[0].setting == program.baseline()
    assert len({each.setting for each in candidates}) == len(candidates)
    assert {each.setting.designed for each in candidates} == {False, True}
    for setting, sensitivity, work, *_ in candidates[1:]:
        seeding = dataclasses.replace(program, given=setting.flags)._seeding
        assert "-e 1e-5" in " ".join(setting.flags)
        assert 0 < sensitivity <= 1
        assert min(work) >= 0 < sum(work)
        assert not setting.designed or 7 <= seeding.weight <= 12


@pytest.mark.parametrize(("letters", "is_pinned"), [(10**5, False), (10**8, True)])
def test_a_sample_gets_the_algorithm_of_the_whole_job(files, tmp_path, letters, is_pinned):
    queries, shell = QUERIES._replace(letters=letters), Recorder(tmp_path)
    (program := program_for(files)).prepare(queries, [files / "queries.fa"], [], 1, shell)
    list(program.search(Setting(()), [files / "queries.fa"], shell))
    assert ("--algo" in shell.words) == is_pinned
    assert any("--algo" in each.setting.flags for each in program.candidates(queries, NoAlignments())) != is_pinned


def test_a_decoy_of_a_gene_keeps_its_codons():
    codons = ["CTA", "ACT", "AAC", "TTA", "GCT", "AGT", "CAT", "TAC", "TAT", "AAG", "CTC", "ATG", "ATT", "AAA"]
    assert _with_codons_reversed(f"G{''.join(codons)}C".encode()) == f"G{''.join(codons[::-1])}C".encode()


@needs_diamond
def test_a_database_states_its_letters(files, tmp_path):
    subprocess.run(["diamond", "makedb", "--quiet", "--in", files / "reference.fa", "-d", tmp_path / "db"], check=True)
    assert DiamondProgram("diamond", str(tmp_path / "db.dmnd"), ())._reference_letters == 12_000
    assert program_for(files)._reference_letters == pytest.approx(12_000)


@needs_diamond
@pytest.mark.parametrize("flags", ["-f 6 bitscore stitle --header --unal 1 -p 4", "-f 100", "-f 5 --compress 1"])
def test_any_output_format_gives_the_same_pairs(files, tmp_path, flags):
    (queries := tmp_path / "numbered.fa").write_text((files / "queries.fa").read_text().replace("queries", ""))
    with SupervisedShell("formats") as shell:
        plain, other = (
            list(program.search(program.baseline(), [queries], shell))
            for program in (program_for(files), program_for(files, flags))
        )
    assert plain
    assert plain == other


@needs_diamond
def test_the_advice_for_genes_runs_as_printed(files, tmp_path, untimed_tuning):
    tuning = seedopt.tune(
        "diamond-fast",
        reference=files / "reference.fa",
        query=files / "genes.fa",
        baseline="-e 1e-5 -f 6 qseqid",
        max_cost=1_000,
        rounds=1,
        workers=1,
        random_seed=1,
    )
    assert (tuning.unit, tuning.keep_default) == ("pairs", False)
    for setting in (tuning.baseline, tuning.recommended):
        assert " blastx " in setting.command
        run = subprocess.run(["sh", "-c", setting.command], cwd=tmp_path, capture_output=True, text=True, check=True)
        assert len(run.stdout.split()) == pytest.approx(setting.found, abs=20)
