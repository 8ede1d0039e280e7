"""Time `seedopt train` on uncompressed AXT, start-up included, and show that its memory does not grow with the file."""

import argparse
import tempfile
from pathlib import Path

from seedopt.formats.line_reader import opened

from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("axt", type=Path, help="a file of real alignments, which is repeated to make large ones")
    with opened(parser.parse_args().axt) as source:
        text = b"".join(line + b"\n" for _, line in source.lines())
    print_machine()
    print_heading("Columns", "Time", "Million columns a second", "Peak memory")
    with tempfile.NamedTemporaryFile() as file:
        for copies in (1, 10, 50):
            file.writelines([text] * (copies - file.tell() // len(text)))
            file.flush()
            run = seedopt_command(f"train {file.name} --order 3 --alphabet transitions --json")
            count = run.json["columns"]
            print_row(
                f"{count:,}", f"{run.seconds:.1f} s", f"{count / run.seconds / 1e6:.0f}", f"{run.peak_megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
