"""experiments/validation/reader_fixtures.py has the real programs write the files in data/aligned."""

import bz2
import gzip
import lzma
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.formats import columns, line_reader
from seedopt.formats.alignments import Alignments
from seedopt.seeds.alphabet import BINARY, TRANSITIONS

import naive
from helpers import DATA, run, run_json

ALIGNED = DATA / "aligned"
TEXTS = sorted(path.name for path in ALIGNED.iterdir() if "plain" not in path.name and path.suffix != ".bam")


def runs_in(path, alphabet=TRANSITIONS, **options):
    letters = "".join(alphabet.letters) + " "
    batches = Alignments.checked(path, **options).codes(alphabet)
    return "".join(letters[letter] for codes in batches for letter in columns.letters_of(alphabet)[codes]).split()


def spelled_out(name, pattern):
    rows = re.findall(pattern, (ALIGNED / name).read_text(), re.MULTILINE)
    return " ".join(map(naive.column_letters, rows[::2], rows[1::2])).split()


@pytest.mark.parametrize(
    ("name", "witness", "pattern"),
    [
        ("lastz.maf", "lastz.maf", r"^s .* (\S+)$"),
        ("lastz.axt", "lastz.maf", r"^s .* (\S+)$"),
        ("lastal.maf", "lastal.maf", r"^s .* (\S+)$"),
        ("blastn-rows.tsv", "blastn-rows.tsv", r"([ACGTacgt-]{20,})\t"),
        ("blastn-btop.tsv", "blastn-rows.tsv", r"([ACGTacgt-]{20,})\t"),
    ],
)
def test_real_files_give_the_columns_that_they_spell_out(name, witness, pattern):
    expected = spelled_out(witness, pattern)
    assert len(expected) > 10
    assert runs_in(ALIGNED / name) == expected


@pytest.mark.parametrize("name", [*(name for name in TEXTS if "minimap2" in name), "samtools.bam"])
def test_every_way_to_write_one_mapping_agrees(name):
    records = [line.split("\t") for line in (ALIGNED / "minimap2-plain.paf").read_text().splitlines()]
    assert any("tp:A:S" in fields for fields in records)
    matches = sum(int(fields[9]) for fields in records if "tp:A:P" in fields)
    alphabet = BINARY if "eqx" in name else TRANSITIONS
    found = runs_in(ALIGNED / name, alphabet)
    assert ("".join(found).count("1"), found) == (matches, runs_in(ALIGNED / "minimap2-long-cs.paf", alphabet))


SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "lower": lambda text: text.lower().encode(),
    "upper": lambda text: text.upper().encode(),
    "blanks": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "comments": lambda text: ("# café\n" + text.replace("\n", "\n# note\n")).encode("cp1252"),
    "unterminated": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text[:99].encode()) + gzip.compress(text[99:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("name", TEXTS)
def test_files_as_people_save_them(tmp_path, monkeypatch, name):
    expected = runs_in(ALIGNED / name, BINARY)
    monkeypatch.setattr(line_reader, "_BLOCK", 37)
    for way, save in SAVED_AS.items():
        (tmp_path / way).write_bytes(save((ALIGNED / name).read_text()))
        assert runs_in(tmp_path / way, BINARY) == expected, way


@pytest.mark.parametrize("name", TEXTS)
def test_a_truncated_file_is_an_error_with_its_line(tmp_path, name):
    lines = (ALIGNED / name).read_text().splitlines()
    index = max(range(len(lines)), key=lambda index: len(lines[index]) * ("tp:A:S" not in lines[index]))
    longest = max(re.finditer(r"\S+", lines[index]), key=lambda field: len(field[0]))
    for end in (longest.start() + 30, longest.end() - 30):
        (tmp_path / "cut").write_text("\n".join([*lines[:index], lines[index][:end]]))
        with pytest.raises(seedopt.InputError, match=rf"line ({index}|{index + 1}): "):
            seedopt.train(tmp_path / "cut")


@pytest.mark.parametrize("name", ["lastz.axt", "samtools.bam"])
def test_truncated_compression(tmp_path, name):
    data = (ALIGNED / name).read_bytes()
    (tmp_path / "cut").write_bytes((data if name.endswith("bam") else gzip.compress(data))[:-60])
    with pytest.raises(seedopt.InputError, match=r"(line|record) \d+: .*truncated"):
        seedopt.train(tmp_path / "cut")


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("minimap2-plain.paf", {}, "--eqx"),
        ("minimap2-plain.sam", {}, "samtools calmd"),
        ("blastn-plain.tsv", {}, "btop"),
        ("minimap2-eqx.paf", {"alphabet": "transitions"}, "which mismatches are transitions"),
        ("minimap2-cs.paf", {"kind": "scores"}, "--cs=long"),
        ("lastz.maf", {"species": "human,mouse"}, "it has 'chromosome', 'read0'"),
        ("lastz.axt", {"species": "a,b"}, "is neither"),
        ("lastz.axt", {"min_identity": "99%"}, "no aligned bases within"),
    ],
)
def test_a_file_that_lacks_what_is_needed_says_how_to_get_it(name, options, advice):
    with pytest.raises(seedopt.InputError, match=advice):
        seedopt.train(ALIGNED / name, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no alignments"),
        ("Dear reader,\n", "line 1: expected MAF, AXT"),
        (">a\nACGT\n>b\nACG\n", "line 3: the rows have 4 and 3"),
        (">a\nACGT\n", "--kind background"),
        ("q\t9\t0\t9\t+\tt\t9\t0\t9\t9\t9\t0\tcs:Z::99999999999\n", "longer than the limit"),
        ("a\ns x.1 0 1 + 9 A\ns y.1 0 1 + 9 A\ns z.1 0 1 + 9 A\n", "choose two of x, y, z"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.train(tmp_path / "bad")


@given(
    st.lists(
        st.lists(st.tuples(*[st.sampled_from("AACGTacgtN-")] * 3), min_size=1, max_size=30), min_size=1, max_size=4
    ),
    st.booleans(),
    st.sampled_from([0, 0.25, 0.5]),
)
def test_two_rows_of_a_multiple_alignment(tmp_path, blocks, skip_masked, least):
    blocks = [dict(zip(["hg", "hg1", "mm"], map("".join, zip(*block, strict=True)), strict=True)) for block in blocks]
    maf = ("a\n" + "".join(f"s {n}.chr1 0 {len(r) - r.count('-')} + 99 {r}\n" for n, r in b.items()) for b in blocks)
    (tmp_path / "maf").write_text("".join(maf))
    (tmp_path / "fasta").write_text("".join(f">{name} x\n{row}\n" for block in blocks for name, row in block.items()))
    expected = []
    for block in blocks:
        aligned = naive.column_letters(block["mm"], block["hg"]).replace(" ", "")
        if aligned.count("1") >= least * max(1, len(aligned)):
            expected += naive.column_letters(block["mm"], block["hg"], skip_masked).split()
    for name in ("maf", "fasta"):
        assert runs_in(tmp_path / name, species="mm,hg", skip_masked=skip_masked, min_identity=least) == expected


def test_spliced_and_clipped_records(tmp_path):
    start = "r\t0\tt\t1\t60\t2H1S3M100N2M1I2M1D1M\t*\t0\t0\tTACGTAGNAC\t*\t"
    (tmp_path / "md").write_text(start + "MD:Z:1T3A1^C1\n")
    (tmp_path / "cs").write_text(start + "cs:Z::1*tc:1~gt100ag:2+g*an:1-c:1\n")
    assert runs_in(tmp_path / "md") == runs_in(tmp_path / "cs") == ["1h1", "11", "1", "1"]


def test_the_command_reads_a_pipe_and_keeps_its_input(tmp_path):
    with (ALIGNED / "minimap2-eqx.sam").open() as piped:
        found = run_json("train - --output", tmp_path / "m.json", stdin=piped)
    assert (found["transitions"], found["matches"] / found["columns"] > 0.9) == (None, True)
    assert seedopt.evaluate("1", length=1, model=tmp_path / "m.json").sensitivity == found["matches"] / found["columns"]
    done = run("train", tmp_path / "m.json", "--output", tmp_path / "m.json")
    assert (done.returncode, "overwrite the input" in done.stderr) == (2, True)
