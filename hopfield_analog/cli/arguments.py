"""The arguments. This module imports nothing heavy, so that --help answers at once."""

import argparse
import difflib
from dataclasses import fields
from typing import Any, NoReturn

from ..errors import InputError
from ..options import GROUPS, SOLVERS
from ..version import package_version

COMMANDS = {
    "netlist": "write the circuit as a SPICE netlist",
    "solve": "run the circuit, or a software method, and read out the answer",
    "compare": "check the circuit in ngspice against the model in solve_ivp",
    "check": "electrical checks, power, settling time and a parts list",
    "sweep": "run a grid of options times seeds; resumable",
    "board": "write a KiCad schematic and board, with the files to order it",
}
TAKE_NETLISTS = ("solve", "compare", "check")
# What --help shows of each command. --help-all has the rest.
USUAL_FLAGS = ("--help", "--help-all", "--seed", "--json", "--out", "--network", "--effort", "--opamp")
OWN_USUAL_FLAGS = {
    "netlist": ("--output", "--weights", "--printed", "--gamma", "--topology", "--series"),
    "solve": ("--solver", "--runs", "--printed", "--gamma", "--machine"),
    "compare": ("--netlist", "--printed", "--gamma", "--tau", "--gain", "--duration"),
    "check": ("--bom", "--netlist", "--series", "--tolerance", "--machine"),
    "sweep": ("--vary", "--solver", "--runs", "--target", "--dies", "--machine"),
    "board": ("--series", "--tolerance"),
}
EXAMPLES = {
    "netlist": ("cars:n=20 -o cars.cir", "model.lp --opamp opa4197 --series E96 -o model.cir"),
    "solve": ("cars:n=20 --runs 10", "model.lp --solver exact"),
    "compare": ("cars:n=20 --out out/cars", "design.toml --printed --gamma 300"),
    "check": ("cars:n=8 --opamp tl074 --tolerance 1%", "model.lp --opamp opa4197 --bom parts.csv"),
    "sweep": ("cars:n=20 --vary gamma=10,30,100 --out study", "sat:n=20 --solver fast --runs 500 --out study"),
    "board": ("knapsack:n=6 --out board", "model.lp --effort 0.1 --out board"),
}
EXIT_STATUS = (
    "exit status: 0 done; 1 no run was feasible, the circuit disagrees or a check\n"
    "failed; 2 bad input or usage; 3 the simulator or KiCad is missing or failed"
)
FIRST_STEPS = f"""examples:
  hopfield-analog netlist cars:n=20 -o cars.cir
  hopfield-analog compare cars:n=20 --out out/cars

COMMAND --help shows a command's usual options, and COMMAND --help-all the rest.

{EXIT_STATUS}"""


class Parser(argparse.ArgumentParser):
    """A parser whose faults are InputErrors, so that --json can report them."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Each command refuses what it does not know itself, so that it can suggest one of its own flags."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            flags = [flag for action in self._actions for flag in action.option_strings]
            nearest = difflib.get_close_matches(unknown[0].partition("=")[0], flags, n=1, cutoff=0.75)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
        return parsed, unknown


class ShowHelp(argparse.Action):
    """Prints a command's help, with the flags that `const` names, or with all of them."""

    def __call__(self, parser: argparse.ArgumentParser, *arguments: Any) -> NoReturn:
        if self.const is None:
            parser.epilog = f"{parser.epilog}\n\n{EXIT_STATUS}"
            parser.print_help()
            parser.exit()
        formatter = argparse.RawDescriptionHelpFormatter(parser.prog)
        formatter.add_usage(parser.usage, [], [])
        formatter.add_text(parser.description)
        formatter.start_section(None)
        formatter.add_arguments([action for action in parser._actions if not action.option_strings])
        formatter.add_arguments([action for action in parser._actions if set(action.option_strings) & set(self.const)])
        formatter.end_section()
        formatter.add_text(parser.epilog)
        print(formatter.format_help(), end="")
        parser.exit()


def build_parser() -> Parser:
    """The parser of every command."""
    description = "Compile constrained 0-1 problems to analog circuits, and run them in ngspice."
    parser = Parser(
        prog="hopfield-analog",
        description=description,
        epilog=FIRST_STEPS,
        allow_abbrev=False,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--help-all", action="help", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"%(prog)s {package_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage="%(prog)s PROBLEM [options]",
            prog=f"hopfield-analog {name}",
            epilog="\n  ".join(["examples:", *(f"hopfield-analog {name} {words}" for words in EXAMPLES[name])]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=False,
        )
        shown: dict[str, Any] = {"action": ShowHelp, "nargs": 0, "default": argparse.SUPPRESS}
        usual = (*USUAL_FLAGS, *OWN_USUAL_FLAGS[name])
        command.add_argument("-h", "--help", const=usual, help="show the usual options", **shown)
        command.add_argument("--help-all", help="show every option", **shown)
        _add_own(command, name)
        _add_problem(command, name)
        _add_options(command)
    return parser


def _add_own(parser: argparse.ArgumentParser, name: str) -> None:
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON object and nothing else")
    seed = None if name in TAKE_NETLISTS else 0
    add("--seed", type=int, default=seed, metavar="N", help="run k uses the seed N + k (default 0)")
    if name == "netlist":
        add("-o", "--output", required=True, type=_file, metavar="FILE", help="the netlist to write")
        add("--subcircuit", action="store_true", help="write a .subckt with named pins, for a larger design")
        add("--portable", action="store_true", help="use only the elements that every SPICE has")
        add("--weights", type=_file, metavar="FILE.npz", help="also save W and i")
        add("--configuration", type=_file, metavar="FILE.csv", help="also write what to program into a machine")
    elif name == "board":
        add("--out", required=True, metavar="DIR", help="the folder for the KiCad project")
    else:
        add("--out", required=name == "sweep", metavar="DIR", help="keep the data, plots and an HTML report")
    if name in ("solve", "sweep"):
        add("--solver", default="ngspice", metavar="NAME", help=f"{', '.join(SOLVERS)} (default ngspice)")
        add(
            "--runs",
            type=int,
            default=10 if name == "sweep" else 1,
            metavar="K",
            help="how many runs (default %(default)s)",
        )
        add("--jobs", type=int, metavar="J", help="how many processes (default: one for each core)")
    if name in ("solve", "compare"):
        add("--measured", metavar="FILE", help="read an instrument's export or a SPICE raw file, and simulate nothing")
        add("--channel", action="append", default=[], metavar="NAME=VARIABLE", help="what a column shows (repeatable)")
        add("--trigger-time", metavar="SECONDS", help="the file's time at the release of reset (default 0)")
    if name in TAKE_NETLISTS:
        add("--netlist", metavar="FILE", help="simulate this netlist, with the options and seed that it records")
    if name == "check":
        add("--bom", type=_file, metavar="FILE", help="write the parts list as CSV")
    if name == "sweep":
        add(
            "--vary",
            action="extend",
            nargs="+",
            default=[],
            metavar="OPTION=A,B,C",
            help="an axis of the grid; n is a built-in's size, and solver may be one too",
        )
        add(
            "--target",
            type=_target,
            action="append",
            metavar="VALUE|exact",
            help="the objective to reach, once for each problem (default: the optimum if that is cheap to prove)",
        )
        add("--instances", type=int, metavar="N", help="study N seeds of a built-in, and give their median")
        add("--dies", type=int, metavar="N", help="make the runs on each of N dies or boards, and give their yield")
        add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
        add("--retry-failed", action="store_true", help="repeat the runs that failed or timed out")


def _target(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word.lower()  # the sweep says what else it may be


def _add_problem(parser: argparse.ArgumentParser, name: str) -> None:
    group = parser.add_argument_group("problem")
    examples = "a data file, a design (.toml), or a built-in: cars:n=20, hubs, queens, maxcut, knapsack or sat"
    group.add_argument("problem", nargs="?" if name in TAKE_NETLISTS else None, metavar="PROBLEM", help=examples)
    if name == "sweep":
        group.add_argument("others", nargs="*", default=[], metavar="PROBLEM", help="further problems of the study")
    group.add_argument("--format", metavar="NAME", help="the file's format, where it is not detected")
    group.add_argument("--hubs", type=int, metavar="P", help="the number of hubs, in place of the file's")
    group.add_argument("--colours", type=int, metavar="K", help="for --format colouring: how many may be used")
    sense = group.add_mutually_exclusive_group()
    for flag, value in (("--maximize", True), ("--minimize", False)):
        sense.add_argument(flag, dest="maximize", action="store_const", const=value, help="override the sense")


def _add_options(parser: argparse.ArgumentParser) -> None:
    for title, group in GROUPS.items():
        add = parser.add_argument_group(f"{title} options").add_argument
        for option in fields(group):
            flag = "--" + option.name.replace("_", "-")
            about = option.metadata["help"].replace("%", "%%")
            if isinstance(option.default, bool):
                # Only the flag that changes the default is described. Its opposite overrides a design file.
                for word, value in ((flag, True), (flag.replace("--", "--no-"), False)):
                    text = argparse.SUPPRESS if value == option.default else about
                    add(word, dest=option.name, action="store_const", const=value, default=argparse.SUPPRESS, help=text)
            else:
                about += f" (default {option.default})" if option.default else ""
                action = "append" if option.default == () else "store"
                add(flag, action=action, default=argparse.SUPPRESS, metavar=option.metadata["metavar"], help=about)


def _file(name: str) -> str:
    if name == "-":
        raise argparse.ArgumentTypeError("needs a file's name; it cannot write to stdout")
    return name
