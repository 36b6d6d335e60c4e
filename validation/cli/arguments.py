"""The commands, their options and their exit statuses, declared without any heavy library."""

import argparse
import json
import sys
from contextlib import suppress
from typing import Any, NoReturn

FINE, FAILED, BAD_INPUT, INACCURATE = 0, 1, 2, 3
INTERRUPTED = 130
"""Shells report Ctrl-C as 128 plus the number of its signal, which is 2."""
_EPILOG = """CASE is a TOML file, a NetCDF result, or a bundled name (see `ductref list`).
Exit status: 0 fine, 1 a gate or --tolerance failed, 2 bad input,
3 the reference could not reach its accuracy, time or memory ran out, or a worker died."""
_SOLVING = ("solve", "score", "fit", "converge", "validate", "sweep", "assumptions", "audit")


class UsageError(Exception):
    """The arguments do not make a valid command."""


def refuse(message: str, status: int, as_json: bool) -> int:
    """Print on one line why the run ends, also as JSON if asked, and return the status."""
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"ductref: {line}", file=sys.stderr)
    if as_json:
        print(json.dumps({"passed": False, "error": line}))
    return status


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be a positive number of seconds, not {text[:40]!r}")


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of every command. It raises `UsageError` instead of exiting."""
    parser = _Parser(
        prog="ductref",
        description="Reference solutions for heat and mass transfer in ducts, "
        "and scores for whatever approximates them.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, does: str, *, case: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=does, description=does, epilog=_EPILOG, allow_abbrev=False
        )
        sub.add_argument("--json", action="store_true", help="print one JSON document")
        if name in _SOLVING:
            sub.add_argument(
                "--max-seconds",
                type=_seconds,
                metavar="S",
                help="stop after this long, with exit status 3 and the accuracy reached",
            )
        if case:
            sub.add_argument("case", metavar="CASE")
        return sub

    model: dict[str, Any] = {"metavar": "NAME[:key=value,...]", "help": "a model and its options"}
    output: dict[str, Any] = {"metavar": "FILE.nc", "help": "write the result here"}
    output_or_csv: dict[str, Any] = output | {
        "help": "write the result here: NetCDF, or a table if it ends in .csv"
    }
    junit: dict[str, Any] = {"metavar": "FILE.xml", "help": "write the verdicts as JUnit XML"}
    plot: dict[str, Any] = {"metavar": "FILE.png", "help": "draw the errors (png, svg or pdf)"}

    sub = command("validate", "solve, score and gate cases, and write a report", case=False)
    sub.add_argument("cases", metavar="CASE", nargs="*", help="default: the bundled cases")
    sub.add_argument("-o", "--output", metavar="DIR", default="results", help="default: results")
    sub.add_argument(
        "--gates-only",
        action="store_true",
        help="score only what the gates name, and skip the audit",
    )
    sub.add_argument(
        "--no-report",
        action="store_true",
        help="store the results but draw nothing; `ductref report DIR` can do that later",
    )
    sub.add_argument("--junit", **junit)

    sub = command("solve", "the reference solution, with its uncertainty")
    sub.add_argument("-o", "--output", **output_or_csv)
    sub.add_argument(
        "--plot", metavar="FILE.png", help="draw the field, the profiles and Nu (png, svg or pdf)"
    )

    sub = command("evaluate", "one model's values, in the layout of a reference")
    sub.add_argument("--model", required=True, **model)
    sub.add_argument("--quantity", help="default: all that the model gives")
    sub.add_argument("-o", "--output", **output_or_csv)

    sub = command("score", "a candidate's errors, and the region where it is valid")
    kinds = sub.add_mutually_exclusive_group(required=True)
    kinds.add_argument("--model", **model)
    kinds.add_argument("--formula", action="append", metavar="'QUANTITY=EXPR'", help="repeatable")
    kinds.add_argument(
        "--data", metavar="FILE", help="a table, a solver's export, a mesh, or NetCDF"
    )
    _add_data_options(sub)
    sub.add_argument(
        "--tolerance",
        metavar="0.01|1%|0.5K",
        help="fail above this error; without it nothing is gated, and regions are for 0.01",
    )
    sub.add_argument("-o", "--output", **output_or_csv)
    sub.add_argument("--junit", **junit)
    sub.add_argument("--plot", **plot)

    sub = command("fit", "the constants that make a formula's largest error least")
    sub.add_argument(
        "--formula", required=True, metavar="'QUANTITY=EXPR'", help="with names for its constants"
    )
    sub.add_argument(
        "--start",
        action="append",
        default=[],
        metavar="NAME=VALUE,...",
        help="each constant, with a first guess at it",
    )
    _add_window(sub, "fit")
    sub.add_argument(
        "--over",
        action="append",
        default=[],
        metavar="'KEY=VALUES'",
        help="fit several cases at once, as prandtl=0.7,7 or biot=0.01:100:13:log",
    )
    sub.add_argument("--least-squares", action="store_true", help="make the RMS error least")
    _add_quantity(sub, "the one that the formula gives")
    sub.add_argument("--plot", "-o", **plot)

    sub = command("converge", "the order of a solver, from its results on two or more grids")
    sub.add_argument("files", metavar="FILE", nargs="+")
    sub.add_argument(
        "--spacing",
        action="append",
        required=True,
        metavar="H1,H2,...",
        help="the cell size of each file, in any one unit",
    )
    _add_data_options(sub)
    sub.add_argument("--min-order", metavar="P", help="fail below this order")
    sub.add_argument(
        "--norm",
        choices=["rms", "max", "l2"],
        default="rms",
        help="whose order is gated; l2 is weighted by the cells' volumes",
    )
    sub.add_argument("--junit", **junit)
    sub.add_argument("--plot", "-o", **plot)

    sub = command("sweep", "many cases as one dataset; the same command resumes it")
    sub.add_argument(
        "--over",
        action="append",
        required=True,
        metavar="'KEY=VALUES'",
        help="as biot=0.1,1,10, biot=1e-3:1e3:200:log or physical.length=50cm:2m:4; "
        "several make a grid",
    )
    _add_window(sub, "score")
    sub.add_argument("-o", "--output", required=True, **output)
    kinds = sub.add_mutually_exclusive_group()
    kinds.add_argument("--model", **model)
    kinds.add_argument("--formula", action="append", metavar="'QUANTITY=EXPR'", help="repeatable")
    sub.add_argument("--quantity", help="keep only this one")
    sub.add_argument(
        "--tolerance", metavar="0.01|1%|0.5K", help="fail above this error in any case"
    )
    sub.add_argument("--workers", type=int, metavar="N", help="default: every core")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")
    sub.add_argument("--plot", metavar="FILE.png", help="draw where the model or formula is valid")

    sub = command("assumptions", "how much each assumption of a classical case changes its results")
    _add_assumption_options(sub)
    sub.add_argument(
        "--tolerance",
        metavar="0.01|1%|0.5K",
        help="fail above this change; without it nothing is gated, and ranges are for 0.01",
    )
    _add_window(sub, "compare")
    _add_quantity(sub, "all of the classical case")
    sub.add_argument("-o", "--output", **output_or_csv)
    sub.add_argument("--junit", **junit)
    sub.add_argument("--plot", metavar="FILE.png", help="draw the changes (png, svg or pdf)")

    command("audit", "recompute the numbers and claims of the five papers", case=False)

    sub = command("report", "redraw the report from a folder that validate wrote", case=False)
    sub.add_argument("folder", metavar="DIR")

    command("list", "the bundled cases, the models, and what each applies to", case=False)
    return parser


def _add_data_options(sub: argparse.ArgumentParser) -> None:
    """Add the options that say how to read a data file, and which part of it to score."""
    sub.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="'NAME=EXPR'",
        help="say what the columns hold, as in x_star=col1/1400; repeatable",
    )
    sub.add_argument(
        "--block", help="a block, zone or worksheet: its name or number; A,B for several; or all"
    )
    sub.add_argument("--time", help="of a mesh or a NetCDF file: a time, first, last or all")
    sub.add_argument(
        "--frame",
        action="append",
        metavar="KEY=VALUE,...",
        help="what the points leave open: along=x|y|z|-x..., across=x|y|z|xy..., "
        "origin=axis|mid-plane|surface|wall|inner|outer|offset (where the cross coordinate is 0), "
        "towards=inner|outer|surface|wall (which of two walls it rises towards), unit=mm",
    )
    for axis, held in (("rows", "column"), ("columns", "row")):
        sub.add_argument(
            f"--{axis}",
            metavar="NAME[=A,B,...|=START:STOP]",
            help=f"a matrix's {axis}: their coordinate, with values or from its first {held}",
        )
    _add_window(sub, "score")
    sub.add_argument(
        "--max-left-out",
        metavar="N",
        help="fail if more points in the window than this are left out",
    )
    _add_quantity(sub, "all that the candidate gives")


def _add_assumption_options(sub: argparse.ArgumentParser) -> None:
    """Add the options that give the numbers with which assumptions are lifted."""
    sub.add_argument("--peclet", type=float, metavar="PE", help="Re Pr, for axial conduction")
    sub.add_argument("--prandtl", type=float, metavar="PR", help="for a developing flow")
    sub.add_argument(
        "--entry",
        choices=["fixed", "danckwerts", "insulated"],
        help="the inlet of axial conduction; default: fixed, or danckwerts with a wall",
    )
    sub.add_argument(
        "--outlet",
        type=float,
        metavar="X",
        help="the x at which theta_x = 0; default: the real length, or else inf",
    )
    sub.add_argument(
        "--solid",
        metavar="KEY=VALUE,...",
        help="a wall, as in thickness=0.2,conductivity=25 (over L and the fluid's, or with "
        "units); or a packing, as in biot=0.5,shape=sphere",
    )


def _add_window(sub: argparse.ArgumentParser, does: str) -> None:
    sub.add_argument(
        "--window",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH",
        help=f"{does} only this part, as in x=0.01: or z=2mm:10mm; repeatable",
    )


def _add_quantity(sub: argparse.ArgumentParser, default: str) -> None:
    sub.add_argument("--quantity", help=f"default: {default}")
    sub.add_argument(
        "--error-kind",
        choices=["absolute", "relative"],
        help="default: absolute for temperatures, relative for fluxes and Nusselt numbers",
    )
