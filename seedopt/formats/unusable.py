"""Naming the files that can't be read as alignments, with advice for the program that wrote them."""

import re

from seedopt.errors import InputError
from seedopt.formats.line_reader import Source

FOR_BLAST = "run BLAST with -outfmt '6 std btop'"
FOR_DIAMOND = "run DIAMOND with --outfmt 6 qseqid sseqid qstart qend sstart send qseq_gapped sseq_gapped --header"
FOR_LASTZ = "run LASTZ with --format=maf"
FOR_MMSEQS = "run MMseqs2 with --format-mode 4 --format-output query,target,qaln,taln"
_FOR_LAST = "let lastal write its default format, MAF"
_FOR_MUMMER = "run `delta2maf` on the delta file, or nucmer with --sam-long and then `samtools calmd`"
SENSITIVE_MAPPING = "`minimap2 -a --MD -k 11 -w 2 -m 20 -s 40 -B 3`"
_ALIGN = (
    f"align the sequences first, with sensitive settings such as {SENSITIVE_MAPPING}. What a mapper finds is a biased "
    "sample: it misses the reads that differ most, so their identity looks too high"
)
_FOR_FASTA36 = "run FASTA with -m 8CB"
_FOR_HMMER = "have it save the alignment with -A"
_TO_FASTA = "save it as aligned FASTA, Clustal or Stockholm"
_NO_MATCHES = "which does not say which columns match"

_BINARY = [
    (rb"CRAM[\1-\4]", "CRAM", "pipe `samtools view` to -, after `samtools calmd` if it has no MD tags"),
    (rb"BAM\x01", "BAM", "pipe `samtools fasta` to -"),
    (rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43", "a 2bit file of plain sequences", "`twoBitToFa` makes FASTA of it"),
    (rb"\x89HDF", "HDF5, such as a HAL alignment", "`hal2maf` makes MAF of a HAL file"),
    (rb"\xeb\xf2\x89\x87|\x87\x89\xf2\xeb", "bigBed", "`bigMafToMaf` makes MAF of a bigMaf file"),
    (rb"\x6b\x33\x3e\x6d\x47\x53\x0e\x3c", "a DIAMOND archive", "`diamond view --outfmt 101` makes SAM of it"),
    (rb"BCF\x02", "BCF, a list of variants", "give the alignments that they were called from"),
    (rb"BAI\x01|CSI\x01|TBI\x01", "an index", "give the file that it belongs to"),
    (rb"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as tab-separated text"),
    (rb"\xd0\xcf\x11\xe0", "an Office document", "save it as plain text"),
    (rb"(?s:.{257})ustar[ \0]", "a tar archive", "unpack it, and give the files"),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", "unpack it, and give the files"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "pipe `lz4cat` to -"),
    (rb"\x1f\x9d", "compressed with compress", "pipe `zcat` to -"),
    (rb"\x1f\x8b|\x28\xb5\x2f\xfd|\xfd7zXZ", "compressed twice", "undo the outer compression"),
]

# Each pattern is matched at the start of the first lines that are not comments.
_TEXT = [
    (rb"@.*\n[A-Za-z.]+\n\+", "FASTQ, which holds reads and no alignments", _ALIGN),
    (rb"(LOCUS\s|ID   \S)", "a GenBank or EMBL entry, which holds no alignments", _ALIGN),
    (rb".*\n(NUCMER|PROMER)\n>", "a MUMmer delta file, which has no bases", _FOR_MUMMER),
    (
        rb".*\n(NUCMER|PROMER)\b|\[[SP]1\]\s",
        f"a table from MUMmer's show-coords or show-snps, {_NO_MATCHES}",
        _FOR_MUMMER,
    ),
    (rb"(.*\n){1,2}-- Alignments between", "the text of MUMmer's show-aligns", _FOR_MUMMER),
    (rb"Kalign \(.*\)\nCopyright", "Kalign's log, with any alignment after it", "have it write a file with -o"),
    (rb"\S+ (searches|performs|compares|produces|finds) .*\n *version 3", "a report of FASTA36", _FOR_FASTA36),
    (rb"d \{", "LASTZ's LAV format, which has no bases", FOR_LASTZ),
    (rb"seed=\S+.*\nstep=", "LASTZ's text format", FOR_LASTZ),
    (rb"(cigar|vulgar): ", f"in the cigar format of LASTZ or Exonerate, {_NO_MATCHES}", FOR_LASTZ),
    (rb"\S+\t\S+\n(\d+\t\d+\n){2}NA\tNA", "LASTZ's dot plot, which has no bases", FOR_LASTZ),
    (
        rb"(\S+\t\d+\t\d+\t[-+]\t\d+\t){2}[A-Za-z-]+\t[A-Za-z-]+(\t|\n)",
        "LASTZ's list of differences, which repeats an alignment for each difference and omits those with none",
        FOR_LASTZ,
    ),
    (rb"\d+(\s\S+\s\d+\s\d+\s[-+]\s\d+){2}\s\d[\d,:-]*\s", "LAST's tabular format, which has no bases", _FOR_LAST),
    (rb"chain \S+ \S+ \d+ [-+] ", "a chain file, which has no bases", "`chainToAxt` adds them"),
    (rb"net \S+ \d+\n", "a net file, which has no bases", "`netToAxt` adds them"),
    (rb"psLayout|(\d+\t){8}[-+]{1,2}\t", f"PSL, {_NO_MATCHES}", "run BLAT with -out=axt or -out=maf"),
    (rb"T?BLAST[NPX] \d|Query= ", "BLAST's pairwise report", FOR_BLAST),
    (rb"(?s:.{0,300})(BlastOutput|BlastXML2|Blast4-archive|Seq-annot ::=)", "BLAST's XML, JSON or ASN.1", FOR_BLAST),
    (rb'\{\s*"', "JSON, such as a model", "give a model with --model"),
    (rb"(?i:<!DOCTYPE html|<html)", "a web page", "download the file itself"),
    (rb"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"),
    (rb"(\S+\t){3}\d+\t\d+\t\S+\t[-+.?]\t[012.]\t", f"GFF or GTF, {_NO_MATCHES}", "have the aligner write MAF or SAM"),
    (rb"H\tVN:Z:|S\t\S+\t[ACGTN*]+\s", "GFA, a graph", "give the alignments that it was built from, as PAF or MAF"),
    (rb"\d+ +\d+( +[IS])?\n\S+ *[A-Za-z?. -]{10}", "PHYLIP", _TO_FASTA),
    (rb"PileUp\n|!![NA]A_MULTIPLE|.*\bMSF: +\d", "GCG's MSF", _TO_FASTA),
    (rb">(P1|F1|D[LC]|R[LC]|N[13]);", "PIR", _TO_FASTA),
]
# These are matched at the start of a comment.
_DECLARED = [
    (rb"##fileformat=VCF", "VCF, a list of variants", "give the alignments that they were called from"),
    (rb"# (\w*hmmer|\w*hmmsearch|\w*hmmscan) :: ", "a report of HMMER", _FOR_HMMER),
    (rb"# target name +accession ", f"a table of HMMER, {_NO_MATCHES}", _FOR_HMMER),
    (rb"(?i:#NEXUS)", "NEXUS", _TO_FASTA),
    (rb"(?i:#MEGA\b)", "MEGA's format", _TO_FASTA),
    (rb"# Program: (needle|water|stretcher|matcher)", "an EMBOSS report", "run it with -aformat fasta"),
]
_LOG = re.compile(
    rb"\[(?:[MWE]::\w+|main\]|bam_\w+\]|bwa_\w+\]|wfmash|mashmap|WARNING\]|ERROR\])|^nohup: |^(?:slurmstepd|srun): "
    rb"|^\d+ reads; of these:|^(?:Warning|WARNING|Error|lastal): "
)


def refuse_binary(source: Source, expected: str) -> None:
    for pattern, name, advice in _BINARY:
        if re.match(pattern, source.head):
            raise InputError(f"{source.name} is {name}, not {expected}; {advice}")


def refuse_text(source: Source, first_lines: list[tuple[int, bytes]]) -> None:
    text = b"".join(line + b"\n" for _, line in first_lines)
    if mixed := log_in(first_lines[0][1]):
        raise source.fault(first_lines[0][0], mixed)
    declared = [entry for entry in _DECLARED if any(re.match(entry[0], comment) for comment in source.comments)]
    for _, name, advice in declared or [entry for entry in _TEXT if re.match(entry[0], text)]:
        raise InputError(f"{source.name} is {name}; {advice}")


def log_in(line: bytes) -> str | None:
    """The cause, if a line that can't be read holds one of an aligner's messages."""
    if not _LOG.search(line):
        return None
    return "the aligner's log is mixed in with the alignments; run it again with standard error sent elsewhere (2> log)"


def table_without_matches(fields: list[bytes], names: list[bytes], comments: list[bytes]) -> str:
    """The cause, for a table that has neither rows nor edits. `names` are those of its columns, if it has any."""
    line, header = b"\t".join(fields), b"\n".join(comments).lower()
    if b"lastz" in header or {b"name1", b"name2", b"zstart1"} & set(names) or re.search(rb"\d/\d+\t[\d.]+%", line):
        name, advice = "LASTZ table", FOR_LASTZ
    elif b"aln_code" in names or re.search(rb"# \w+ 3\d\.\d\.\d+\w* \w+, \d{4}", header):
        name, advice = "FASTA36 table", _FOR_FASTA36
    elif b"# last version" in header:
        name, advice = "LAST table", _FOR_LAST
    elif _is_coords(fields) or {b"NUCMER", b"PROMER"} & set(fields):
        name, advice = "MUMmer table of coordinates", _FOR_MUMMER
    elif {b"fident", b"alnlen", b"tstart", b"tseq"} & set(names) or re.search(rb"\t[01]\.\d{3}\t.*\dE[-+]\d", line):
        name, advice = "MMseqs2 table", FOR_MMSEQS
    elif b"diamond" in header or re.search(rb"\t\d{2}\.\d\t(\d+\t){7}(0\.0|\d\.\d\de-\d+)\t", line):
        name, advice = "DIAMOND table", FOR_DIAMOND
    elif b"blast" in header or b"qseqid" in names or re.search(rb"\t\d{2,3}\.\d{2,3}\t\d+\t", line):
        name, advice = "BLAST table", FOR_BLAST
    else:
        name, advice = (
            "table",
            f"it needs both aligned rows or a btop field, under a header row if in doubt; {FOR_BLAST}",
        )
    return f"this {name} does not say which columns match; {advice}"


def _is_coords(fields: list[bytes]) -> bool:
    """show-coords begins with two ranges and then their lengths."""
    numbers = [field for field in fields if field != b"|"][:6]
    if len(numbers) < 6 or not all(field.isdigit() and len(field) < 19 for field in numbers):
        return False
    start, end, other_start, other_end, length, other_length = map(int, numbers)
    return (abs(end - start) + 1, abs(other_end - other_start) + 1) == (length, other_length)
