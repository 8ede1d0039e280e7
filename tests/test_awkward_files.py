"""Files in which something looks like data and is not, or looks like a comment and is data.

experiments/validation/reader_fixtures.py has the real programs write the files in data/family.
"""

import itertools
import logging
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_formats import BTOP, CS, MD, ONE, OTHER, P1, P2, TWO, fasta, line, maf, paf, sam, std, warnings
from test_origins import origins_in

import seedopt
from seedopt.formats import aligned_fasta
from seedopt.formats.seed_files import read_family

from helpers import DATA

AWKWARD, FAMILY = DATA / "awkward", DATA / "family"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="file"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def counts(path, species=None):
    found = seedopt.train(path, species=species)
    return found.columns, found.matches, found.gaps


def named(**rows):
    return "".join(f">{name.replace('_', '.')}\n{row}\n" for name, row in rows.items())


@pytest.mark.parametrize(
    ("name", "species", "expected", "left_out"),
    [
        ("kalign_protein.aln", None, (40, 33, None, None, 0), {}),
        ("kalign_uniprot.aln", "sp|X00000|TOY_ALPHA,sp|X00002|TOY_GAMMA", (108, 75, None, None, 5), {}),
        ("same_length.a2m", None, (40, 33, None, None, 2), {}),
        ("pair.a3m", None, (40, 33, None, None, 1), {}),
        ("inserts.sto", None, (12, 12, 0, 0, 1), {}),
        ("ends.fa", None, (44, 39, 2, 3, 0), {}),
        ("tilde.fa", None, (44, 39, 2, 3, 0), {}),
        ("macse.fa", None, (49, 45, 2, 2, 1), {}),
        ("versions.fa", "ref,AT1G010", (50, 45, 2, 3, 0), {}),
        ("genes_open.xmfa", None, (100, 93, 3, 4, 0), {}),
        ("mauve_dirs.xmfa", "s1/contigs.fa,s3/contigs.fa", (50, 45, 2, 3, 0), {}),
        ("mauve_dirs.xmfa", "s1,3", (50, 45, 2, 3, 0), {}),
        ("dup.sto", "scaf1,scaf2", (50, 45, 2, 3, 0), {}),
        ("vg_unmapped.gaf", None, (50, 45, 2, 3, 0), {"unmapped": 1}),
        ("short_no_hit.paf", None, (40, 39, 1, 0, 0), {"unmapped": 1}),
        ("secondary.paf", None, (40, 39, 1, 0, 0), {"secondary": 1}),
        ("odd_names.sam", None, (96, 93, 3, 0, 0), {}),
        ("diamond_unal_last.tsv", None, (40, 33, None, None, 0), {"without a hit": 1}),
        ("fasta36_m8CB.tsv", None, (48, 43, 2, 3, 1), {}),
    ],
)
def test_awkward_files_whatever_their_names(saved, name, species, expected, left_out):
    for path in (AWKWARD / name, saved((AWKWARD / name).read_text())):
        found = seedopt.train(path, species=species)
        assert (found.columns, found.matches, found.transitions, found.transversions, found.gaps) == expected
        assert found.to_dict()["left_out"] == left_out


def test_the_field_names_of_later_versions_of_diamond(saved):
    with pytest.raises(
        seedopt.InputError, match=r"40 bases of the query, and the line says 1 to 55\..*line is damaged"
    ):
        seedopt.train(AWKWARD / "diamond_new_header.tsv")
    mended = (AWKWARD / "diamond_new_header.tsv").read_text().replace("\t55\t", "\t40\t")
    with_comma = mended.replace("Fields: ", "Fields: All Subject Title(s), separated by a '<>', ").replace(
        "q1", "x\tq1"
    )
    for text in (mended, with_comma):
        assert (counts(saved(text)), origins_in(saved(text))) == ((40, 33, 0), [(b"s1", 0, 40, b"q1", 0, 40)])


@pytest.mark.parametrize("name", ["hmmalign.a2m", "hmmalign.afa", "hmmalign.aln", "hmmalign.sto", "kalign.aln"])
def test_real_files_with_inserts_and_descriptions(saved, name):
    witness = (FAMILY / ("kalign.fa" if "kalign" in name else "hmmalign.a2m")).read_text()
    rows = {title: re.sub("[^A-Z-]", "", row) for title, row in re.findall(r">(\w+).*\n([^>]+)", witness)}
    for one, other in [("three", "four"), ("two", "one")]:
        pairs = [pair for pair in zip(rows[one], rows[other], strict=True) if "-" not in pair]
        expected = len(pairs), sum(a == b for a, b in pairs)
        assert expected[1] > 200
        assert counts(saved((FAMILY / name).read_text()), f"{one},{other}")[:2] == expected


def test_real_fasta36_table_with_names_for_fields_that_it_lacks():
    text = (FAMILY / "fasta36.tsv").read_text()
    (fields,) = [each.split("\t") for each in text.splitlines() if "\t" in each]
    found = seedopt.train(FAMILY / "fasta36.tsv")
    assert "query length" in text
    assert (found.columns, found.columns - found.matches) == (int(fields[3]), int(fields[4]))
    assert found.left_out == {"without a hit": 2}


_INSERTS = st.sampled_from(["", "", "", "k", "ed", "wwf"])


@given(st.lists(st.tuples(st.sampled_from("EEFL-"), st.sampled_from("EEFL-"), _INSERTS, _INSERTS), max_size=25))
def test_every_way_to_write_inserts_agrees(saved, states):
    states = [("E", "E", "", "")] * 3 + states + [("F", "F", "", "")]
    kinds = "".join(
        ("" if a == b == "-" else "-" if "-" in (a, b) else "01"[a == b]) + "-" * len(x + y) for a, b, x, y in states
    )
    expected = len(kinds.replace("-", "")), kinds.count("1"), len(re.findall("-+", kinds))
    bare = ["".join(state[side] + state[side + 2] for state in states) for side in (0, 1)]
    padded = ["".join(state[side] + state[side + 2].ljust(3, ".") for state in states) for side in (0, 1)]
    stockholm = "# STOCKHOLM 1.0\na {}\nb {}\n".format(*padded)
    with_reference = f"{stockholm.upper()}#=GC RF {'x...' * len(states)}\n"
    assert counts(saved(fasta(*bare), "x.a3m")) == counts(saved(fasta(*padded), "x.a2m")) == expected
    assert counts(saved(stockholm + "//\n")) == counts(saved(with_reference + "//\n")) == expected


MASKED_ALIKE = fasta(*(row[:8] + row[8:16].lower() + row[16:] for row in (ONE, TWO)))
SPACED = [" ".join(re.findall(".{1,10}", row)) for row in (P1, P2)]
NO_HIT = line("q * -1 -1 -1 -1 -1 -1 -1 -1 -1 -1 *")
UNMAPPED = line("u 32 0 0 * * 0 0 0 0 0 0 rl:i:0")
ONCE, TWICE = (32, 29, 0), (64, 58, 0)
READABLE = {
    "masking in both rows": (MASKED_ALIKE, None, ONCE, {}),
    "as much masking in other places": (fasta(ONE[:6].lower() + ONE[6:], TWO[:-6] + TWO[-6:].lower()), None, ONCE, {}),
    "DNA with inserts": (fasta(ONE[:4] + "tt" + ONE[4:], TWO[:28] + "ag" + TWO[28:]), None, (32, 29, 2), {}),
    "HH-suite's annotations": (
        f"#A3M#\n>ss_pred\n{'H' * 24}\n>ss_conf\n{'9' * 24}\n" + fasta(P1, "ek" + P2) + "\0",
        None,
        (24, 18, 0),
        {},
    ),
    "descriptions like bases": (f"CLUSTAL W\n\na cat tag    {ONE}\nb cat tag    {TWO}\n", None, ONCE, {}),
    "descriptions and one space": (f"CLUSTAL W\n\na kinase {P1} 24\nb kinase {P2} 24\n", None, (24, 18, 0), {}),
    "groups of ten": ("CLUSTAL W\n\na   {}\nb   {}\n".format(*SPACED), None, (24, 18, 0), {}),
    "rows named like comments": (f"CLUSTAL W\n\n#a  {ONE}\n;b  {TWO}\n#my note\n", None, ONCE, {}),
    "a row named like a program": (f"CLUSTAL W\n\nclustal  {ONE}\nb  {TWO}\n", None, ONCE, {}),
    "one name for both rows": (f"CLUSTAL W\n\nHomo sapiens     {ONE}\nHomo erectus     {TWO}\n", None, ONCE, {}),
    "a name twice, interleaved": (
        "# STOCKHOLM 1.0\n" + f"a {ONE}\n#=GR a PP 9\nx {OTHER}\nx {OTHER}\nb {TWO}\n\n" * 2 + "//\n",
        "a,b",
        TWICE,
        {},
    ),
    "a whole name in MAF": (maf(ONE, OTHER, TWO, names=("a", "b.2", "b")), "a,b", ONCE, {}),
    "a name with a range": (f">a\n{ONE}\n>b.2/1-32\n{OTHER}\n>b/1-32\n{TWO}\n", "a,b", ONCE, {}),
    "names that differ in case": (named(a=ONE, B=OTHER, b=TWO), "a,b", ONCE, {}),
    "a name within the other": (named(a_2=TWO, a_1=ONE), "a,a.2", ONCE, {}),
    "pairs of one length": (named(a_1=ONE, b_1=TWO, b_2=ONE, a_2=TWO), "a,b", TWICE, {}),
    "a name twice in FASTA": (named(a=ONE, x=OTHER) + named(x=OTHER, b=TWO), "a,b", ONCE, {}),
    "a gene that lacks a species": (
        named(a=OTHER, c=OTHER) + named(c=ONE, b=TWO, a=ONE),
        "a,b",
        ONCE,
        {"without both species": 1},
    ),
    "XMFA with a long first block": (
        (named(a="\n".join(ONE * 40), b=TWO * 40) + "=\n") * 2,
        None,
        (2560, 2320, 0),
        {},
    ),
    "an empty block": ("a score=0\n\n" + maf(ONE, TWO), None, ONCE, {"with no rows": 1}),
    "end gaps in a table": (line("qaln taln") + line(f"--{TWO}A GG{ONE}-"), None, ONCE, {}),
    "a read named with @": ("@HD\tVN:1.6\n@" + sam("32M", MD), None, ONCE, {}),
    "older tags after a mapper's own": (paf(f"{CS} cs:Z::32"), None, ONCE, {}),
    "an unmapped read first": (UNMAPPED + "#" + paf(CS), None, ONCE, {"unmapped": 1}),
    "short unmapped lines first": ("u\t32\n" * 9 + "#u\t32\t0\t0\n" + paf(CS), None, ONCE, {"unmapped": 10}),
    "GAF's header": ("@HD\tVN:Z:1.0\n" + line("u 9 * * * * * * * * * 255") + paf(CS), None, ONCE, {"unmapped": 1}),
    "queries named like comments": ("#" + std(BTOP) + ";" + std(BTOP) + "# " + std(BTOP), None, TWICE, {}),
    "the same with commas": (("#" + std(BTOP) + std(BTOP)).replace("\t", ","), None, TWICE, {}),
    "many queries without a hit first": (NO_HIT * 99 + std(BTOP), None, ONCE, {"without a hit": 99}),
    "a bare line without a hit": (line("a *") + line(f"b {BTOP}"), None, ONCE, {"without a hit": 1}),
    "BLAST's comments without a hit": (
        "# Query: q\n# 0 hits found\n" * 2000 + "# Fields: score, BTOP\n9\t32\n# 0 hits found",
        None,
        (32, 32, 0),
        {"without a hit": 2001},
    ),
    "a frameshift in FASTA36": (
        std("5-F7WV11EV8ED1MY2/-CH30S-D-M-25DM23DI2RA2", numbers="92.80 125 8 5 37 416 5 129"),
        None,
        (124, 116, 3),
        {},
    ),
    "thousands set apart": (
        line("qstart qend sstart send btop") + line(f"990 1,021 2.001 2.032 {BTOP}"),
        None,
        ONCE,
        {},
    ),
}


@pytest.mark.parametrize("case", READABLE)
def test_only_data_is_read_and_the_rest_is_counted(saved, case):
    text, species, expected, left_out = READABLE[case]
    found = seedopt.train(saved(text), species=species)
    assert ((found.columns, found.matches, found.gaps), found.left_out) == (expected, left_out)


@pytest.mark.parametrize(
    ("text", "species", "message"),
    [
        (f"# STOCKHOLM 1.0\na {ONE}\nb {TWO}\n#=GC RF xxx\n//\n", None, "line 4: the RF line has 3 columns"),
        (f"# STOCKHOLM 1.0\na {ONE}\nb {TWO}\n\na {ONE}\n//\n", None, "64 and 32 columns"),
        (f"CLUSTAL W\n\na AC    {ONE}\nb AC    {TWO}\n\na GT    {ONE}\nb GT    {TWO}\n", None, "line 6: the words"),
        (fasta(P1, "ek" + P2, P1, P2[:9]), None, "24 and 9 match columns"),
        (named(a=ONE, c=ONE[:9], b=TWO[:20]), "a,b", "32 and 20 columns, so they are not aligned"),
        (named(a="\n".join(ONE * 40), b=TWO * 40, c=TWO * 40) + "=\n", None, "block of 3 rows"),
        (line("qseqid qtitle stitle") + line(f"q {P1} {P2}"), None, "does not say which columns match"),
        ("Kalign (3.3.5)\n\nCopyright (C)\n", None, "Kalign's log.*-o"),
        ("# target name   accession   tlen\nx - 9 q - 9 1 1 1 cat gag\n", None, "table of HMMER.*-A"),
        (f"@r\n{ONE}\n+\n{'I' * 32}\n", None, "sensitive settings.*minimap2 -a --MD -k 11.*biased sample"),
    ],
    ids=range(10),
)
def test_refusals(saved, text, species, message):
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.train(saved(text), species=species)


def test_the_name_of_a_file_settles_what_its_rows_cannot(saved, caplog, monkeypatch):
    assert (counts(saved(MASKED_ALIKE, "x.fa")), warnings(caplog)) == (ONCE, "")
    assert counts(saved(MASKED_ALIKE, "x.a2m")) == (24, 22, 1)
    assert counts(saved(fasta(ONE.lower(), TWO.lower()), "x.a2m")) == ONCE
    assert counts(saved(fasta(P1 + "ek", P2 + "ed"))) == (26, 19, 0)
    assert "lower case was read as masking" in warnings(caplog)
    monkeypatch.setattr(aligned_fasta, "_RECORDS_SAMPLED", 2)
    late = fasta(P1, P2, P1, "ek" + P2)
    assert counts(saved(late, "x.a3m")) == (48, 36, 0)
    with pytest.raises(seedopt.InputError, match=r"end the file's name in \.a3m"):
        seedopt.train(saved(late))


@pytest.mark.parametrize("layout", [">a\n{}\n>b\n{}\n", "CLUSTAL W\n\na  {}\nb  {}\n"])
def test_inserts_that_are_padded_with_dashes_get_a_warning(saved, caplog, layout):
    path = saved(layout.format(P1 + "ek-" + P1, P2 + "edw" + P2))
    assert counts(path) == (50, 37, 1)
    assert "if it marks inserts, give --skip-masked" in warnings(caplog)
    assert seedopt.train(path, skip_masked=True).columns == 48


def test_what_was_passed_over_is_shown(saved, caplog):
    caplog.set_level(logging.INFO, "seedopt")
    text = named(ss_pred="H" * 24, a=P1, b_1=P2[:9] + "ek" + P2[9:], b_2=P1).replace("ss.pred", "ss_pred")
    assert counts(saved(text), "a,b") == (24, 18, 1)
    assert "as A3M: 1 alignment" in caplog.text
    assert "left out 1 annotation row, 1 other row, 2 insert columns." in caplog.text
    assert "b stands for b.1, b.2; the first" in warnings(caplog)
    seedopt.train(AWKWARD / "odd_names.sam")
    assert "2 records began with # or ;" in warnings(caplog)


def test_genomes_with_one_file_name_are_told_apart(saved):
    rows = (f"> {number}:1-32 + {{}}\n{row}\n" for number, row in [(1, ONE), (2, TWO)])
    block = "".join(rows) + "=\n"
    for paths, names in [
        (("/d/s1/c.fa", "/d/s2/c.fa"), (b"s1/c.fa", b"s2/c.fa")),
        (("/d/a.fa", "/d/b.fa"), (b"a.fa", b"b.fa")),
        (("abcZ", "abcZ"), (b"1", b"2")),
    ]:
        assert origins_in(saved(block.format(*paths))) == [(names[0], 0, 32, names[1], 0, 32)]


def test_train_warns_once_that_a_mapper_finds_a_biased_sample(saved, caplog):
    seedopt.train(saved(maf(ONE, TWO)))
    assert not warnings(caplog)
    for path in (DATA / "aligned" / "samtools.bam", saved(paf(CS))):
        caplog.clear()
        seedopt.train(path)
        assert "biased sample" in warnings(caplog)
    assert "can't be counted" in warnings(caplog)
    caplog.clear()
    seedopt.train([saved(sam("32M", MD) + sam("*", "", flag=4) * 7, "a"), saved(paf(CS) + UNMAPPED, "b")], thin=True)
    assert warnings(caplog).count("biased sample") == 1
    assert "Beside 2 alignments, it has 8 unmapped records" in warnings(caplog)


def test_a_background_is_fitted_to_fasta(saved):
    genome = saved("; a note\n" + fasta("".join(itertools.islice(itertools.cycle(ONE + "AAAAAAttt"), 999))))
    fitted = seedopt.train(genome, kind="background").model
    rates = [seedopt.evaluate("11011", background=each).false_positive_rate for each in (genome, fitted, None)]
    assert rates[0] == rates[1] > 1.1 * rates[2]
    with pytest.raises(seedopt.InputError, match=r"FASTA, not a model; fit one with `seedopt train`"):
        seedopt.evaluate("11011", model=saved(fasta(ONE)))
    with pytest.raises(seedopt.InputError, match="protein, not DNA"):
        seedopt.evaluate("11011", background=saved(fasta(P1)))


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ((AWKWARD / "mmseqs_mask1.txt").read_text(), "110111"),
        ("--mask 1\n-s 1\n--spaced-kmer-pattern 110111", "110111"),
        ("-k 4 --spaced-kmer-mode 0 --mask 1", "1111"),
        ("-p 11 --shape-mask 1101 111", "1101,111"),
        ("-s 1101,111 -p 1", "1101,111"),
        ("$ mmseqs search q t 1 tmp -s 7.5 --spaced-kmer-pattern 1101 -k 3 --threads 11", "1101"),
        ("diamond blastp -k 1 -p 1 \\\n  --shape-mask 1101 111 > 11", "1101,111"),
        ("/opt/bin/lastdb -P 11 -m1101,1T1 -m 111 11 x.fa", "1101,1T1,111"),
        ("lastz a.fa b.fa --seed=12of19 --step=1", "1110100110010101111"),
        ("# build_db -S 111\nbuild_db -S 1101", "1101"),
    ],
)
def test_the_value_of_another_flag_is_no_seed(saved, text, family):
    assert read_family(saved(text)) == tuple(family.split(","))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("--mask 1", "holds no seeds"),
        ("-m 100", "don't-care"),
        ("1111110", "write 111111"),
        ("-m 1101 -p 11", "both -m and -p could give seeds"),
        ("lastdb -uNEAR db x.fa", "has no -m"),
        ("111010010100110111\t11", "11 could be a seed, or the weight"),
    ],
)
def test_doubtful_seeds_are_refused(saved, text, message):
    with pytest.raises(seedopt.InputError, match=message):
        read_family(saved(text))


def test_a_pattern_of_last_may_end_with_a_dont_care_position(saved, caplog):
    assert seedopt.evaluate(AWKWARD / "near.seed") == seedopt.evaluate("111111")
    assert "1111110 was read as the seed 111111" in warnings(caplog)
    assert read_family(saved("-m 011010,111")) == ("1101", "111")
