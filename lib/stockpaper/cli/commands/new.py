"""Start a paper that builds at once: about a simulated stock, or about your own.

example: stockpaper new paper --from-ss3 runs/base
"""

import argparse
from pathlib import Path

from stockpaper.errors import log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder that does not exist yet")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--from-ss3", type=Path, metavar="FOLDER", help="an SS3 run, or a folder of runs"
    )
    source.add_argument("--from-bam", type=Path, metavar="FILE", help="a BAM .rdat file")


def run(options: argparse.Namespace) -> None:
    from stockpaper.cli.new_paper import new_paper

    new_paper(options.folder, options.from_ss3, options.from_bam)
    log.info(
        f"Started {options.folder}. See its README.md. Next: stockpaper build {options.folder}"
    )
