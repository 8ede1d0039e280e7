"""Reduced alphabets, and reading proteins.

The files in data/proteins were written by the programs that they are named after, from random proteins.
"""

import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_formats import ONE, P1, P2, TWO, clustal, fasta, line, maf, paf, sam, std, stockholm

import seedopt
from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.seeds import reductions
from seedopt.seeds.alphabet import BINARY, TRANSITIONS
from seedopt.seeds.reductions import AMINO_ACIDS, NAMED, UNREDUCED, parse_reduction

from helpers import DATA

PROTEINS = DATA / "proteins"
DIAMOND = "A KR EDNQ C G H ILVM FYW P ST"


def runs_in(path, **options):
    batches = Alignments.checked(path, **options).codes(BINARY)
    return "".join("01 "[letter] for codes in batches for letter in columns.letters_of(BINARY)[codes]).split()


def naive_runs(top, bottom, groups):
    letters = [
        str(int(a == b or any(a in group and b in group for group in groups.split())))
        if a in AMINO_ACIDS and b in AMINO_ACIDS
        else " "
        for a, b in zip(top.upper(), bottom.upper(), strict=True)
        if a + b != "--"
    ]
    return "".join(letters).split()


@pytest.mark.parametrize("name", NAMED)
def test_named_alphabets(name):
    reduction = parse_reduction(name.upper())
    assert sorted("".join(reduction.groups)) == list(AMINO_ACIDS)
    size = {"none": 20, "identity": 20, "hp": 2, "diamond": 10}.get(name) or int(re.search(r"\d+", name)[0])
    assert len(reduction.groups) == size
    assert parse_reduction(reduction.name) == parse_reduction(" ".join(reduction.groups)) == reduction
    shares = {residue: count / 1000 for residue, count in reductions._FREQUENCIES.items()}
    pairs = (pair for group in reduction.groups for pair in itertools.product(group, repeat=2))
    assert reduction.match_probability == pytest.approx(sum(shares[a] * shares[b] for a, b in pairs))


def test_ways_to_write_groups():
    for text in (
        DIAMOND,
        "kr,ednq, ilvm,fyw,st",
        "A [KR] [EDNQ] C G H [ILVM] [FYW] P [ST]",
        "(RK)(QNDE)(MVLI)(WYF)(TS)",
    ):
        assert parse_reduction(text) == parse_reduction("diamond") == parse_reduction("Murphy-10")
    assert parse_reduction("SE-B(14)").name == "se-b14"
    assert parse_reduction("H P") == UNREDUCED != parse_reduction("KR") == parse_reduction("KR A")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("KR RE", "R twice"),
        ("KR BD", "'B', which is not"),
        ("murphy11", "unknown.*murphy10"),
        ("dayh", "unknown"),
        (" ", "no groups"),
        (10, "no groups"),
        (AMINO_ACIDS, "one group"),
    ],
)
def test_bad_reductions(text, message):
    with pytest.raises(seedopt.InputError, match=message):
        parse_reduction(text)


def btop(top, bottom):
    runs = itertools.groupby(zip(bottom, top, strict=True), lambda pair: pair[0] == pair[1])
    return "".join(str(len(list(run))) if same else "".join(map("".join, run)) for same, run in runs)


@given(
    st.lists(st.tuples(*[st.sampled_from(AMINO_ACIDS + "KRILVkrXBZUJ*---")] * 2), max_size=40),
    st.sampled_from([None, DIAMOND, "AGPST DENQ HKR ILMV FWY"]),
)
def test_columns_in_every_format(tmp_path, pairs, groups):
    pairs = [(a, b) for a, b in pairs if a.upper() != b.upper() or a in AMINO_ACIDS]
    top, bottom = (start + "".join(pair[row] for pair in pairs) + "EFILPQ" * 2 for row, start in enumerate((P1, P2)))
    texts = [write(top, bottom) for write in (maf, fasta, clustal, stockholm)]
    texts += [line("qaln taln") + line(f"{bottom} {top}"), "# BLASTP 2.1\n" + line("btop") + btop(top, bottom)]
    for text in texts:
        (tmp_path / "file").write_text(text)
        assert runs_in(tmp_path / "file", reduction=groups) == naive_runs(top, bottom, groups or "")


ROW = r"\s([A-Za-z*/\\-]{50,})(?=\s)"


@pytest.mark.parametrize("groups", [None, DIAMOND])
@pytest.mark.parametrize(
    ("witness", "others"),
    [
        ("blastp-rows.tsv", ["blastp-btop.tsv"]),
        ("diamond-blastx-rows.tsv", ["diamond-blastx-btop.tsv", "diamond-blastx.sam"]),
        ("diamond-frameshifts-rows.tsv", ["diamond-frameshifts-btop.tsv"]),
        ("lastal-frameshifts.maf", []),
    ],
)
def test_real_files_give_the_columns_that_they_spell_out(witness, others, groups):
    rows = re.findall(ROW, (PROTEINS / witness).read_text())
    expected = [run for pair in zip(rows[::2], rows[1::2], strict=True) for run in naive_runs(*pair, groups or "")]
    assert len(expected) >= 9
    places = []
    for name in (witness, *others):
        assert runs_in(PROTEINS / name, reduction=groups) == expected
        places.append(next(Alignments.checked(PROTEINS / name).whole(BINARY)).origins)
    assert all(each == places[0] for each in places)


@pytest.mark.parametrize("path", sorted(PROTEINS.iterdir()), ids=lambda path: path.name)
def test_real_files_are_recognised(path):
    source = Alignments.checked(path)
    assert (len(list(source.codes(BINARY))), source.residues) == (1, UNREDUCED)
    with pytest.raises(seedopt.InputError, match="protein, not DNA, so they have no transitions"):
        list(source.codes(TRANSITIONS))


@pytest.mark.parametrize(
    "name", ["lastz.maf", "blastn-btop.tsv", "minimap2-eqx.paf", "minimap2-cs.paf", "samtools.bam"]
)
def test_dna_is_never_read_as_protein(name):
    dna, protein = DATA / "aligned" / name, PROTEINS / "blastp.tsv"
    source = Alignments.checked(dna)
    assert (len(list(source.codes(BINARY))), source.residues) == (1, None)
    with pytest.raises(seedopt.InputError, match="are DNA, not protein"):
        runs_in(dna, reduction="none")
    for paths in ([dna, protein], [protein, dna]):
        with pytest.raises(seedopt.InputError, match=r"blastp.tsv are protein, not DNA like those in"):
            runs_in(paths)


def test_a_reduction_decides_where_the_letters_cannot(tmp_path):
    (tmp_path / "few").write_text(std("10AG13", numbers="95.833 24 1 0 1 24 1 24"))
    assert runs_in(tmp_path / "few", reduction="dayhoff6") == ["1" * 24]
    for text in (paf("cg:Z:5=1X26=", 31), sam("24M", "MD:Z:1K2Y3Q8E2F1R1", "*")):
        (tmp_path / "untold").write_text(text)
        assert "0" in runs_in(tmp_path / "untold", reduction="none")[0]
        with pytest.raises(seedopt.InputError, match="does not give both residues of a mismatch"):
            runs_in(tmp_path / "untold", reduction="diamond")


def test_identity_masking_and_dots(tmp_path):
    path = tmp_path / "file"
    path.write_text(maf(P1, P2))
    assert runs_in(path, reduction="hp", min_identity=0.7) != [] == runs_in(path, reduction="hp", min_identity=0.8)
    path.write_text(maf(P1[:20].lower() + P1[20:], P2))
    assert runs_in(path, skip_masked=True) == naive_runs(P1[20:], P2[20:], "")
    path.write_text(fasta("MKRLEVHFSEQLIPK", "MKRLE..FSEQLIPR"))
    assert runs_in(path) == ["11111", "11111110"]
    path.write_text(fasta("MKRLEVHFSEQLIPK", "..............R"))
    assert runs_in(path) == ["1" * 14 + "0"]


def test_a_table_of_proteins_must_agree_with_itself(tmp_path):
    (tmp_path / "wrong").write_text(std(f"{P1} {P2}", numbers="50.000 24 12 0 1 24 1 24"))
    with pytest.raises(seedopt.InputError, match="identity of 75"):
        runs_in(tmp_path / "wrong")
    (tmp_path / "ungapped").write_text(line("qseq sseq") + line(f"{P1} {P2[1:]}"))
    with pytest.raises(seedopt.InputError, match="qseq_gapped"):
        runs_in(tmp_path / "ungapped")


def test_protein_after_a_batch_of_dna_is_refused(tmp_path):
    (tmp_path / "both").write_text(maf(ONE * 2**15, TWO * 2**15) + maf(P1, P2))
    with pytest.raises(seedopt.InputError, match="begins like DNA"):
        runs_in(tmp_path / "both")
