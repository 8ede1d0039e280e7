"""Whole alignments: their sizes, gaps and origins."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_formats import BTOP, CS, ONE, TWO, fasta, line, maf, sam, std, stockholm, xmfa

from seedopt.formats import coding, columns
from seedopt.formats.alignments import Alignments
from seedopt.seeds.alphabet import BINARY

import naive
from helpers import DATA


def origins_in(path):
    return [tuple(origin) for batch in Alignments.checked(path).whole(BINARY) for origin in batch.origins]


@given(
    st.lists(st.lists(st.tuples(*[st.sampled_from("AACGN--")] * 2), min_size=1, max_size=30), min_size=1, max_size=6),
    st.sampled_from([0, 0.3]),
)
def test_sizes_and_gaps(tmp_path, monkeypatch, blocks, least):
    monkeypatch.setattr(coding, "_BATCH_COLUMNS", 40)
    rows = [["".join(row) for row in zip(*block, strict=True)] for block in blocks]
    (tmp_path / "maf").write_text("".join(maf(*pair, names=(f"t{at}", f"q{at}")) for at, pair in enumerate(rows)))
    expected = []
    for at, block in enumerate(blocks):
        letters = naive.column_letters(*rows[at]).replace("h", "0")
        if letters.count("1") >= least * max(1, len(letters.replace(" ", ""))):
            gapped = "".join("-" if "-" in pair else "x" for pair in block if pair != ("-", "-"))
            expected.append((b"t%d" % at, letters + " ", len(re.findall("-+", gapped))))
    source = Alignments.checked(tmp_path / "maf", min_identity=least)
    for _ in range(2):
        found = []
        for batch in source.whole(BINARY):
            parts = np.split(columns.letters_of(BINARY)[batch.codes], np.cumsum(batch.sizes)[:-1])
            for origin, part, gaps in zip(batch.origins, parts, batch.gaps, strict=True):
                found.append((origin.name, "".join("01 "[letter] for letter in part), gaps))
        assert (found, source.gaps) == (expected, sum(gaps for _, _, gaps in expected))


@pytest.mark.parametrize("tag", ["MD:Z:1T3A1^C1", "cs:Z::1*tc:1~gt100ag:2+g*an:1-c:1"])
def test_introns_and_clipping_are_not_gaps(tmp_path, tag):
    (tmp_path / "sam").write_text(sam("2H1S3M100N2M1I2M1D1M", tag, "TACGTAGNAC"))
    source = Alignments.checked(tmp_path / "sam")
    assert ([batch.origins for batch in source.whole(BINARY)], source.gaps) == ([[(b"chr", 0, 109, b"r", 3, 12)]], 2)


def test_gaps_in_masked_stretches_are_left_out_with_them(tmp_path):
    (tmp_path / "maf").write_text(maf("AC-GTac--gt", "ACCGTACGGGT"))
    for skip_masked, gaps in [(False, 2), (True, 1)]:
        source = Alignments.checked(tmp_path / "maf", skip_masked=skip_masked)
        assert (len(list(source.codes(BINARY))), source.gaps) == (1, gaps)


@pytest.mark.parametrize(
    ("text", "origin"),
    [
        (f"a\ns t 5 32 + 99 {ONE}\ns q 7 32 - 50 {TWO}\n\n", (b"t", 5, 37, b"q", 11, 43)),
        (f"0 t 6 37 q 8 39 - 9\n{ONE}\n{TWO}\n", (b"t", 5, 37, b"q", -39, -7)),
        (line(f"q 50 11 43 - t 99 5 37 29 32 60 {CS}"), (b"t", 5, 37, b"q", 11, 43)),
        (sam("7H32M11H", CS, flag=16), (b"chr", 0, 32, b"r", 11, 43)),
        (sam("32M", CS).replace("r\t", "*\t", 1), (b"chr", 0, 32, None, 0, 32)),
        (std(BTOP, numbers="90.625 32 3 0 12 43 37 6"), (b"s", 5, 37, b"q", 11, 43)),
        (line(f"q s {BTOP}"), (b"s", None, None, b"q", None, None)),
        (line("sstart send btop") + line(f"6.0 37.0 {BTOP}"), (None, 5, 37, None, None, None)),
        (line("btop") + line(BTOP), (None,) * 6),
        (line("#name1 zstart1 end1 text1 text2") + line(f"t 5 37 {ONE} {TWO}"), (b"t", 5, 37, None, None, None)),
        (fasta(ONE, TWO), (b"s0", None, None, b"s1", None, None)),
        (stockholm(ONE, TWO), (b"s0", 0, 9, b"s1", 0, 9)),
    ],
)
def test_origins(tmp_path, text, origin):
    (tmp_path / "file").write_text(text)
    assert origins_in(tmp_path / "file") == [origin]


def test_origins_in_xmfa(tmp_path):
    (tmp_path / "file").write_text(xmfa(ONE, TWO))
    [origin] = origins_in(tmp_path / "file")
    assert (origin[0] != origin[3], origin[1:3], origin[4:]) == (True, (0, 32), (0, 32))


@pytest.mark.parametrize("name", ["minimap2-md.sam", "minimap2-eqx.paf", "samtools.bam"])
def test_every_way_to_write_one_mapping_has_the_same_origins_and_gaps(name):
    sources = [Alignments.checked(DATA / "aligned" / each) for each in (name, "minimap2-long-cs.paf")]
    found = [([batch.origins for batch in source.whole(BINARY)], source.gaps) for source in sources]
    assert found[0] == found[1]
    assert sources[0].gaps > 0
