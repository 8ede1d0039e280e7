"""Recognising formats, checking records against themselves, and saying what was read.

The files in data/tables, data/multiple and data/unusable were written by the programs that they are named after,
from random sequences. The sequences behind the tables have Ns, and the names chrM, 1A2, ACGT and 7.
"""

import gzip
import itertools
import json
import logging
import random
import re
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.cli.main import cli
from seedopt.formats import coding

import naive
from helpers import DATA

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ONE, TWO = "ACGTTGCAAGGCTTAACCGATCGATTACGGCA", "ACGTTACAAGGCTTCACCGATCGATTATGGCA"
DOTTED, OTHER = ".....A........C............T....", "TTGACCGTAGCATGGCATCAGGTACCTTAGAC"
P1, P2 = "MKTAYIAKQRQGCATGLEVHFSRQ", "MRTAWIAKERQGCATGLDVHYSKQ"
BTOP, CS, MD, EQX = "5AG8CA12TC4", "cs:Z::5*ga:8*ac:12*ct:4", "MD:Z:5G8A12C4", "5=1X8=1X12=1X4="
PAIR, VAGUE = (32, 29, 2, 1), (32, 29, None, None)


def line(text):
    return text.replace(" ", "\t") + "\n"


def maf(*rows, names=("one.c", "two.c", "three.c"), sizes=()):
    sizes = sizes or [len(row) - row.count("-") for row in rows]
    return "a score=1\n" + "".join(map("s {} 0 {} + 99 {}\n".format, names, sizes, rows)) + "\n"


def fasta(*rows):
    return "".join(f">s{index}\n{row}\n" for index, row in enumerate(rows))


def axt(top, bottom):
    return f"0 a 1 32 b 1 32 + 9\n{top}\n{bottom}\n\n"


def sam(cigar, tags, bases=TWO, flag=0):
    return line(f"r {flag} chr 1 60 {cigar} * 0 0 {bases} * {tags}".strip())


def paf(tags, matches=29):
    return line(f"r 32 0 32 + chr 99 0 32 {matches} 32 60 {tags}")


def std(rest, names="q s", numbers="90.625 32 3 0 1 32 1 32"):
    return line(f"{names} {numbers} 1e-09 43.6 {rest}".strip())


def stockholm(*rows):
    return "# STOCKHOLM 1.0\n" + "".join(f"s{index}/1-9  {row}\n" for index, row in enumerate(rows)) + "//\n"


def clustal(top, bottom):
    return f"CLUSTAL W (1.83) multiple sequence alignment\n\none  {top}\ntwo  {bottom}\n     ** *\n"


def xmfa(top, bottom):
    return f"> 1:1-{len(top)} + one.fa\n{top}\n> 2:1-{len(bottom)} + two.fa\n{bottom}\n=\n"


SPELLED_OUT = [maf, axt, fasta, stockholm, clustal, xmfa, lambda top, bottom: line(f"q s {bottom} {top}")]


@pytest.fixture
def saved(tmp_path):
    numbers = itertools.count()

    def save(text):
        path = tmp_path / f"file{next(numbers)}"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return save


def counts(path, **options):
    found = seedopt.train(path, **options)
    return found.columns, found.matches, found.transitions, found.transversions


def naive_counts(pairs):
    letters = "".join(naive.column_letters(*pair) for pair in pairs).replace(" ", "")
    return len(letters), letters.count("1"), letters.count("h"), letters.count("0")


def warnings(caplog):
    return " ".join(record.getMessage() for record in caplog.records if record.levelno == logging.WARNING)


READABLE = {
    "names like bases": (std(BTOP, "chrM chrM"), PAIR),
    "names that are bases": (std(BTOP, "ACGT ACGA"), PAIR),
    "names like btop": (std(BTOP + " 1AC2", "12AC34 1AG2"), PAIR),
    "names that are long sequences": (std(BTOP, f"{OTHER} {ONE}"), PAIR),
    "a name that agrees with a number": (line(f"12AG34 47 {TWO} {ONE}"), PAIR),
    "numbers for names": (line(f"1 2 {BTOP}"), PAIR),
    "btop before std": (BTOP + "\t" + std("", "chrY chrY"), PAIR),
    "other fields of std's types": (std(BTOP, numbers="90.625 32 40 99 1 32 1 32"), PAIR),
    "gaps where std has mismatches": (std(BTOP, numbers="90.625 32 0 0 1 32 1 32"), PAIR),
    "only perfect hits": (std("32", "chrM chrM", "100.000 32 0 0 1 32 1 32"), (32, 32, 0, 0)),
    "many perfect hits first": (
        std("32 32", "chrM chrM", "100.000 32 0 0 1 32 1 32") * 60 + std(f"40 {BTOP}"),
        (61 * 32, 60 * 32 + 29, 2, 1),
    ),
    "a header row": (line("query target qaln taln") + line(f"query target {TWO} {ONE}"), PAIR),
    "an unknown header row": (line("V1 V2 V3") + line(f"q s {BTOP}"), PAIR),
    "a header and quoted commas": (f'stitle,BTOP,length\n"a, b",{BTOP},32\n', PAIR),
    "a title and a missing value": (f"My hits,,\n,,\nlength,btop,pident\n32,{BTOP},NA\n", PAIR),
    "an empty last field": (line("qseqid btop stitle") + line(f"q {BTOP} "), PAIR),
    "whole sequences beside rows": (line("qaln taln qseq tseq") + line(f"{TWO} {ONE} {OTHER} {ONE}"), PAIR),
    "two headers": (
        f"# Fields: BTOP, score\n32\t9\n# Fields: score, alignment length, BTOP\n5\t32\t{BTOP}\n",
        (64, 61, 2, 1),
    ),
    "LASTZ's cigarx": (line("#name1 name2 cigarx nmatch") + line("a b 5=X8=X12=X4= 29"), VAGUE),
    "IUPAC in btop": (line("q s 5AG8CA12TC4RA1YC1NA1"), (35, 32, 2, 1)),
    "IUPAC and N in rows": (fasta(ONE + "RYKMSWBDHV" + "N" * 99, TWO + "RYKMSWBDHV" + "N" * 99), PAIR),
    "U in btop": (std("5AG8CA12UC4"), PAIR),
    "U in cs": (paf(CS.replace("ct", "cu")), PAIR),
    "U in SAM": (sam("32M", MD + " NM:i:3", TWO.replace("T", "U")), PAIR),
    "dots in FASTA": (fasta(ONE, DOTTED), PAIR),
    "dots in the first row": (fasta(DOTTED, ONE), PAIR),
    "dots in MAF": (maf(ONE, DOTTED), PAIR),
    "dots in AXT": (axt(ONE, DOTTED), PAIR),
    "dots in Clustal": (clustal(ONE, DOTTED), PAIR),
    "padding in FASTA": (fasta("GG" + ONE, ".." + TWO), PAIR),
    "padding in MAF": (maf(ONE, DOTTED, sizes=(32, 3)), (3, 0, 2, 1)),
    "padding in Stockholm": (stockholm(ONE, DOTTED), (3, 0, 2, 1)),
    "a block of one row": (maf(ONE, TWO) + maf(ONE), PAIR),
    "a long CIGAR": (sam("32S32N", "CG:B:I,87,24,135,24,199,24,71"), VAGUE),
    "a long CIGAR with MD": (sam("32S32N", f"CG:B:I,512 {MD}"), PAIR),
    "tags with like names": (sam(EQX, "NM:i:3 md:f:0.91 nM:i:9 CS:i:4 md:Z:32"), VAGUE),
    "MD in PAF": (paf(f"cg:Z:32M {MD}"), VAGUE),
    "zstd": (zstd.compress(maf(ONE, TWO)[:20].encode()) + zstd.compress(maf(ONE, TWO)[20:].encode()), PAIR),
    "pzstd": (b"\x50\x2a\x4d\x18\4\0\0\0abcd" + zstd.compress(maf(ONE, TWO).encode()), PAIR),
}


@pytest.mark.parametrize("case", READABLE)
def test_files_that_hold_the_columns_are_read(saved, case):
    text, expected = READABLE[case]
    assert counts(saved(text)) == expected


@pytest.mark.parametrize("write", SPELLED_OUT)
def test_rna_is_dna_and_protein_is_not(saved, caplog, write):
    for top, bottom in [(ONE, TWO), (ONE.replace("T", "U"), TWO.replace("T", "u")), (ONE, TWO.replace("T", "U"))]:
        assert counts(saved(write(top, bottom))) == PAIR
    assert not warnings(caplog)
    for top, bottom in [(P1, P2), (P1.lower(), P2.lower()), ("MKRSTVWYHDAGMKRSTVWYHD",) * 2]:
        with pytest.raises(seedopt.InputError, match="protein, not DNA"):
            seedopt.train(saved(write(top, bottom)), alphabet="transitions")


PROTEINS = {
    "btop": (std("1KR20RK1", numbers="91.667 24 2 0 1 24 1 24"), 24, 22),
    "btop that ends in differences": (std("KR22RK", numbers="91.667 24 2 0 1 24 1 24"), 24, 22),
    "btop with bases' letters": (line("q s 9ST9KA9CS9YG9"), 49, 45),
    "a perfect hit": ("# BLASTP 2.12.0+\n# Fields: query id, BTOP\nq\t24\n", 24, 24),
    "a perfect translated hit": (std("24", numbers="100.000 24 0 0 72 1 1 24"), 24, 24),
    "SAM": (sam("24M", "MD:Z:1K2Y3Q8E2F1R1", P2), 24, 18),
    "cs": (paf("cs:Z::5*kr:8*eq:12*li:4"), 32, 29),
    "translated MAF": (maf(P1, P2, sizes=(72, 24)), 24, 18),
}


@pytest.mark.parametrize("case", PROTEINS)
def test_protein_is_recognised(saved, case):
    text, *expected = PROTEINS[case]
    assert counts(saved(text)) == (*expected, None, None)
    with pytest.raises(seedopt.InputError, match="protein, not DNA, so they have no pairs of bases"):
        seedopt.train(saved(text), kind="scores")


REFUSED = {
    "codons in cs": (line("p 10 0 10 + c 99 0 30 27 30 0 cs:Z::4*gcaK:5"), "aligned to codons"),
    "protein among DNA": (maf(ONE, TWO) * 99 + maf(P1, P2), "not DNA"),
    "DNA among proteins": (maf(P1, P2) * 99 + maf(ONE, TWO), "DNA, not protein"),
    "MMseqs2's SAM": (sam("24M", "AS:i:99 NM:i:6", P2), "MMseqs2.*qaln,taln"),
    "DIAMOND's PAF": (paf("AS:i:50 ZR:i:120 ZE:f:1e-9"), "DIAMOND's PAF.*qseq_gapped"),
    "a frameshift in SAM": (sam("9M1/15M", "ZR:i:120 ZE:f:1e-9 MD:Z:24", P2), "frameshift.*qseq_gapped"),
    "no btop": (std("", "chrY chrY"), "-outfmt '6 std btop'"),
    "no btop, and names that are bases": (line("ACGT ACGA 90.625 4"), "does not say which columns match"),
    "no btop, and names like it": (line("12AC34 x 1e-9 50"), "does not say which columns match"),
    "whole sequences": (line("query target qseq tseq") + line(f"q t {ONE} {TWO}"), "MMseqs2.*qaln,taln"),
    "another length": (std(BTOP, numbers="90.625 33 3 0 1 32 1 32"), "32 columns, and the line says 33"),
    "another identity": (std(BTOP, numbers="80.000 32 3 0 1 32 1 32"), "identity of 90.6%"),
    "another identity, in any order": (line(f"{BTOP} 80.000 q"), "identity of 90.6%"),
    "other mismatches": (std(BTOP, numbers="90.625 32 7 0 1 32 1 32"), "3 mismatches"),
    "other coordinates": (std(BTOP, numbers="90.625 32 3 0 1 32 1 40"), "32 bases of the subject"),
    "another alignment": (std(BTOP) + std("5AG8CA12"), "line 2: the alignment has 27 columns"),
    "another named count": (line("nident btop") + line(f"30 {BTOP}"), "29 matches"),
    "stale MD": (sam("4S28M", MD), "samtools calmd"),
    "nucmer's MD": (sam("32M", "NM:i:0 MD:Z:1031"), "samtools calmd"),
    "MD against NM": (sam("32M", f"{MD} NM:i:7"), "3 edits, and its NM tag says 7.*calmd"),
    "MD against the CIGAR": (sam("32=", MD), "3 mismatches and the CIGAR 0"),
    "MD without a deletion": (sam("16M2D16M", MD), "different deletions"),
    "no CG tag": (sam("32S32N", ""), "no CG tag"),
    "an empty cg tag": (paf("cg:Z:"), "--cs, or with -c --eqx"),
    "a log among records": (paf(CS) + "[M::worker_pipeline::0.1*1.0] mapped 1 sequences\n", "line 2: .*log is mixed"),
    "FASTQ": (f"@r1\n{ONE}\n+\n{'I' * 32}\n", "FASTQ, which holds reads and no alignments"),
    "plain sequences": (fasta(ONE, TWO[:20]), "not aligned"),
    "uneven MAF": (maf(ONE, TWO[:20]), "32 and 20 columns"),
    "dots that fit no size": (maf(ONE, DOTTED, sizes=(32, 16)), "dots"),
    "XMFA's coordinates": (xmfa(ONE, TWO).replace("2:1-32", "2:1-50"), "coordinates span 50"),
    "dotted species": (
        maf(ONE, TWO, ONE, names=("A.alba.c1", "A.rubra.NC_012920.1", "B.nigra.1")),
        "A.alba, A.rubra, B.nigra with",
    ),
    "a spreadsheet": (b"PK\3\4\0\0", "zip archive or a spreadsheet"),
    "CRAM": (b"CRAM\3\0", "samtools view"),
    "two compressions": (gzip.compress(gzip.compress(b"a\n")), "compressed twice"),
    "damaged zstd": (b"\x28\xb5\x2f\xfd" + b"\xff" * 40, "cannot read on"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_whole_file_is_refused_for_its_own_fault(saved, case):
    text, message = REFUSED[case]
    for each in {
        text,
        text.rstrip() if isinstance(text, str) and case not in ("uneven MAF", "another alignment") else text,
    }:
        with pytest.raises(seedopt.InputError, match=message) as refusal:
            seedopt.train(saved(each))
        assert "truncated" not in str(refusal.value)


ADVICE = {
    r"blastn": "BLAST.*-outfmt '6 std btop'",
    r"mmseqs": "MMseqs2.*qaln,taln",
    r"lastz": "LASTZ with --format=maf",
    r"lastal": "LAST's.*MAF",
    r"nucmer|show-coords": "MUMmer.*delta2maf",
    r"psl": "is PSL",
    r"chain": "chainToAxt",
    r"log": "log is mixed in",
    r"mafft|clustalw": "(PHYLIP|NEXUS|MSF|PIR); save it as aligned FASTA",
}


@pytest.mark.parametrize("path", sorted((DATA / "unusable").iterdir()), ids=lambda path: path.name)
def test_advice_is_for_the_program_that_wrote_the_file(path):
    with pytest.raises(seedopt.InputError, match=next(ADVICE[name] for name in ADVICE if re.search(name, path.name))):
        seedopt.train(path)


@pytest.mark.parametrize(
    "text",
    [
        (maf(ONE, TWO) * 2)[:-9],
        (axt(ONE, TWO) * 2)[:-9],
        axt(ONE, TWO)[:-34],
        fasta(ONE, TWO, ONE, TWO)[:-9],
        (xmfa(ONE, TWO) * 2)[:-2],
        (fasta(ONE, TWO) + "=\n" + fasta(ONE, TWO))[:-9],
        fasta(ONE, TWO) + "=\n" + fasta(ONE),
        paf(CS) + "r\t3",
        paf(CS) + "r\t32\t0",
        stockholm(ONE, TWO)[:-3],
        clustal(ONE, TWO)[:-19],
        (paf(CS) * 2)[:-4],
        (paf(CS) * 2)[:-25],
        (sam("32M", MD) * 2)[:-3],
        (sam("32M", MD) * 2)[:-25],
        (std(BTOP) * 2)[:-4],
        std(BTOP)[:-3],
        (std("32", numbers="100.000 32 0 0 1 32 1 32") * 2)[:-9],
        std(BTOP)[:-4],
        (std(BTOP) * 2)[:-25],
        zstd.compress(maf(ONE, TWO).encode())[:-9],
    ],
)
def test_a_file_that_stops_within_a_record_is_called_truncated(saved, text):
    with pytest.raises(seedopt.InputError, match=r"line \d+: .*is truncated"):
        seedopt.train(saved(text))


@pytest.mark.parametrize("path", sorted((DATA / "tables").iterdir()), ids=lambda path: path.name)
def test_real_tables(path):
    has_btop = not re.search(r"[ACGT]{30}", path.read_text())
    lines = (path.with_name("blastn-rows.tsv") if has_btop else path).read_text().splitlines()
    pairs = [rows[:2] for text in lines if (rows := re.findall(r"[ACGTNR-]{99,}", text))]
    # btop counts N against N among the matches, and nothing shows where.
    assert len(pairs) == 3
    assert counts(path) == naive_counts(
        [re.sub("[NR]", "A", row) if has_btop else row for row in pair] for pair in pairs
    )


@given(st.randoms(use_true_random=True), st.sampled_from(["none", "row", "comment"]), st.booleans())
def test_a_table_is_read_in_any_order_of_fields(tmp_path, chance, header, as_btop):
    pairs, records = [], []
    for _ in range(chance.randint(1, 4)):
        edits = ["AA", "CC", "GG", "TT"] * 6 + ["AG", "CA", "TC", "-A", "T-"]
        cells = ["AA", *chance.choices(edits, k=chance.randint(20, 50)), "CT", "GG", "AC", "TT", "GA", "CC"]
        query, subject = ("".join(cell[side] for cell in cells) for side in (0, 1))
        matches, gaps = sum(a == b for a, b in cells), (query + subject).count("-")
        btop = re.sub("=+", lambda run: str(len(run[0])), "".join("=" if a == b else a + b for a, b in cells))
        names = ["chrM", "chrY", "1A2", "1AC2", "12AG34", "7", "ACGT", "GATTACA", "tat", "query"]
        pairs.append((query, subject))
        records.append(
            {
                "qseqid": chance.choice(names),
                "sseqid": chance.choice(names),
                "pident": f"{100 * matches / len(cells):.3f}",
                "length": len(cells),
                "mismatch": len(cells) - matches - gaps,
                "nident": matches,
                "qstart": 5,
                "qend": 4 + len(query.replace("-", "")),
                "qlen": 77,
                "evalue": "1e-09",
                **({"btop": btop} if as_btop else {"qseq": query, "sseq": subject}),
            }
        )
    fields = [name for name in records[0] if name in ("btop", "qseq", "sseq", "qseqid") or chance.random() < 0.7]
    chance.shuffle(fields)
    heading = {"none": "", "row": "\t".join(fields) + "\n", "comment": f"# Fields: {', '.join(fields)}\n"}[header]
    (tmp_path / "t").write_text(heading + "".join("\t".join(str(each[f]) for f in fields) + "\n" for each in records))
    assert counts(tmp_path / "t") == naive_counts(pairs)


@pytest.mark.parametrize("name", ["clustalw.aln", "mafft.aln", "mafft.fa", "progressiveMauve.xmfa"])
def test_real_multiple_alignments(name):
    text = (DATA / "multiple" / name).read_text()
    pattern = r"(?m)^{} +(\S+)" if name.endswith("aln") else r"(?m)^>.*{}.*\n([^>=]+)"
    rows = ["".join(re.findall(pattern.format(each), text)).replace("\n", "") for each in ("three", "one")]
    assert len(rows[0]) > 250
    assert counts(DATA / "multiple" / name, species="three,one") == naive_counts([rows])


def test_interleaved_and_repeated_alignments(saved):
    parts = (slice(9), slice(9, None))
    halves = "\n".join(f"a/1-9 {ONE[part]}\n#=GR a SS ....\nb/2-7 {TWO[part]}\nc {ONE[part]}\n" for part in parts)
    assert counts(saved(f"# STOCKHOLM 1.0\n{halves}//\n" * 2), species="b,a") == (64, 58, 4, 2)
    same_names = f"CLUSTAL 2.1\n\nx {ONE[:9]} 9\nx {TWO[:9]} 9\n  ** *\n\nx {ONE[9:]} 32\nx {TWO[9:]} 32\n"
    assert counts(saved(same_names + clustal(ONE, TWO))) == (64, 58, 4, 2)
    blocks = saved(xmfa(ONE, TWO) + f"> 1:40-71 + one.fa\n{ONE}\n=\n" + xmfa(TWO, ONE))
    assert counts(blocks) == counts(blocks, species="2,1") == counts(blocks, species="one,two.fa") == (64, 58, 4, 2)


def test_species_in_pansn_and_dotted_names(saved, caplog):
    pansn = saved(maf(OTHER, ONE, TWO, names=("one2#1#c", "one#1#c1", "two#2#c7")))
    assert counts(pansn, species="one,two") == counts(pansn, species="one#1,two#2") == PAIR
    dotted = saved(maf(ONE, OTHER, TWO, names=("A.alba.c1", "A.rubra.c1", "B.nigra.c1")))
    assert (counts(dotted, species="A.alba,B.nigra"), warnings(caplog)) == (PAIR, "")
    assert counts(dotted, species="A,B") == PAIR
    assert "A stands for A.alba, A.rubra" in warnings(caplog)


def test_dots_refer_to_the_first_row_even_if_it_is_not_chosen(saved):
    assert counts(saved(fasta(ONE, DOTTED, "." * 32)), species="s1,s2") == PAIR
    assert counts(saved(maf(ONE, DOTTED, "." * 32)), species="two,three") == PAIR


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (fasta(ONE, OTHER), {}, "identity is 22%, about that of unrelated sequences"),
        (maf(ONE, TWO) + maf(ONE, OTHER), {}, "50% of the columns are in alignments with about the identity of unrel"),
        (maf(ONE + "N" * 32, TWO + ONE), {}, "50% of the columns were left out, as they have N"),
        (fasta(ONE + ONE, TWO + "." * 32), {}, "dots were read as gaps"),
        (sam("32M", MD) + sam("*", "", flag=4) * 2, {}, "2 of the 3 records were left out (unmapped)"),
        (maf(ONE, TWO) + maf(ONE) * 2, {"species": "one,two"}, "without both species"),
        (maf(ONE, TWO) + maf(ONE[:20], TWO[:20]) * 9, {"length": 32}, "only 15% of the columns are in windows"),
        (paf(CS), {"skip_masked": True}, "PAF does not carry the masking"),
        (std(BTOP), {"skip_masked": True}, "does not carry the masking"),
        (maf(ONE, TWO), {"skip_masked": True}, "left nothing out"),
        (maf(ONE, TWO) + maf(ONE)[:-1], {}, "may have been cut"),
        (paf(CS, matches=20), {}, "field 10 and the tags disagree"),
        (fasta(ONE + "N" * 32), {"kind": "background"}, "50% of the letters were left out"),
    ],
)
def test_warnings(saved, caplog, text, options, warning):
    seedopt.train(saved(text), **options)
    assert warning in warnings(caplog)


def test_several_files_of_different_formats(saved, caplog):
    caplog.set_level(logging.INFO, "seedopt")
    paths = [saved(maf(ONE, TWO)), saved(""), saved(sam("32M", "MD:Z:32", ONE))]
    done = CliRunner().invoke(cli, ["train", *map(str, paths), "--json"])
    found = json.loads(done.stdout)
    assert (found["columns"], found["matches"], found["formats"]) == (64, 61, ["MAF", "empty", "SAM"])
    assert f"Read {paths[2]} as SAM: 1 alignment, 32 columns." in caplog.text
    assert "holds no alignments" in warnings(caplog)
    assert counts(paths, species="one,two") == (64, 61, 2, 1)
    measured = seedopt.evaluate("1" * 13, length=32, alignments=paths)
    assert (measured.windows, measured.sensitivity) == (2, 0.5)
    assert seedopt.train(file=[saved(fasta(ONE)), saved(fasta(TWO))], kind="background").columns == 64


def test_bad_lists_of_files(saved):
    good = saved(maf(ONE, TWO))
    for files, options, message in [
        ([], {}, "empty"),
        (["-", "-"], {}, "only once"),
        ([good, "absent.maf"], {}, "cannot read absent.maf"),
        ([good, saved(maf(P1, P2))], {}, "file1 are protein, not DNA"),
        ([saved(axt(ONE, TWO)), saved(paf(CS))], {"species": "a,b"}, "are neither"),
        ([saved(paf(CS)), good], {"output": good}, "overwrite the input"),
    ]:
        with pytest.raises(seedopt.InputError, match=message):
            seedopt.train(files, **options)


def test_sequences_may_be_rna_but_not_protein(saved, client):
    dna = "".join(random.Random(0).choices("ACGT", k=46))
    paths = [saved(fasta(bases)) for bases in (dna, dna.replace("T", "U"), dna.lower().replace("t", "u") + "RYN")]
    options = {"length": 12, "mismatches": 1, "seeds": "111111", "client": client}
    for path in paths:
        assert seedopt.oligos(path, **options) == naive.unique_regions({"s0": dna}, 12, 1) != []
        model = seedopt.train(path, kind="background", order=0).model
        assert model["probabilities"] == [[dna.count(base) / 46 for base in "ACGT"]]
    for path in (saved(fasta(P1, P2)), saved(fasta(dna * 99, P1)), saved(fasta("MKRSTVWYHDAG"))):
        with pytest.raises(seedopt.InputError, match="protein, not DNA"):
            seedopt.oligos(path, **options)
        with pytest.raises(seedopt.InputError, match="protein, not DNA"):
            seedopt.train(path, kind="background")


@given(st.lists(st.lists(st.booleans(), min_size=1, max_size=130), min_size=1, max_size=5))
def test_totals_of_stretches(stretches):
    found = coding._totals(np.concatenate(stretches), np.array([len(each) for each in stretches]))
    assert found.tolist() == [sum(each) for each in stretches]
