"""Project a fitted stock under constant catch limits, at the estimate.

example: stockpaper project stock.yml --tac 0,400,800 --catch catches.csv
"""

import argparse

from stockpaper.cli import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stock", metavar="STOCK", help="a stock file")
    parser.add_argument(
        "--tac", metavar="LIST", required=True, help="catch limits: 800, 0,400,800 or 0:1100:100"
    )
    parser.add_argument("--catch", metavar="FILE", help="new or revised catches")
    output.add_index_option(parser)
    parser.add_argument("--until", type=int, metavar="YEAR", help="the last year")
    output.add_out_option(parser)
    output.add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    assessment = output.assessment(options.stock, options, options.until)
    output.write_table(assessment.project(options.tac), options.out)
