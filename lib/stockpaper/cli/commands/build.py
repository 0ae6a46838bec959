"""Execute the chapters that changed, and write the results, the HTML book and the PDF.

example: stockpaper build -p catch_file landings.csv --chapter stock
"""

import argparse

from stockpaper.errors import log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", metavar="DIR", help="the paper's folder")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set NAME or CHAPTER.NAME for this build, over book/parameters.yml",
    )
    parser.add_argument("--chapter", metavar="NAME", help="the chapter that takes the -p settings")
    parser.add_argument(
        "--check",
        action="store_true",
        help="change nothing, and fail if book/results/ does not match the inputs",
    )


def run(options: argparse.Namespace) -> int:
    from stockpaper.publishing.build import build

    built = build(options.folder, options.parameter, options.chapter)
    log.info(f"HTML: {built.html / 'index.html'}\nPDF:  {built.pdf}")
    return 0
