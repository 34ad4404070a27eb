"""The command line. Each command imports what it needs, so that all of them start quickly."""

import argparse
import atexit
import gc
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from odpipe.errors import InputError, RunError
from odpipe.study.shipped import DEFAULT_STUDY

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # a short process of its own, whose objects mostly live to its end
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    parser = _parser()
    own, passed = _split(list(sys.argv[1:] if arguments is None else arguments))
    options = parser.parse_args(own)
    options.passed = passed
    try:
        return options.command(options) or 0
    except (InputError, RunError, OSError) as error:
        print(f"odpipe: {error}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("odpipe: interrupted; the same command goes on from here", file=sys.stderr)
        return _INTERRUPTED


def _run(options: argparse.Namespace) -> None:
    from odpipe.pipeline.running.runner import run_studies

    run_studies(
        options.studies or [DEFAULT_STUDY],
        options.results,
        cores=options.cores,
        profiles=options.profile,
        options=options.passed,
        typed=options.set,
        announce=True,
    )


def _plan(options: argparse.Namespace) -> None:
    from odpipe.cautions import collecting
    from odpipe.pipeline.planning.planner import Plan, prepare
    from odpipe.pipeline.running.executors import available_cores
    from odpipe.study import holdings
    from odpipe.study.changes import typed_change

    def show(files: dict[str, list[holdings.Holding]], **plan: object) -> None:
        if options.json:
            held = {name: list(map(vars, own)) for name, own in files.items()}
            print(json.dumps(plan | ({"files": held} if files else {}), indent=2))
        for name, own in () if options.json else files.items():
            print(*holdings.lines(name, own), sep="\n", end="\n\n" if plan else "\n")

    with collecting() as said:
        alone = holdings.in_file(options.study)
    if alone is not None:
        for caution in said:
            print(f"warning: {caution}", file=sys.stderr)
        show({str(options.study): alone})
        return
    changes = [typed_change(text, "--set") for text in options.set]
    (prepared,) = studies = prepare([options.study], changes)
    plan = Plan(studies, options.results, options.cores or available_cores())
    for caution, cases in prepared.cautions.items():
        if caution.code not in prepared.study.fixed.accept and (
            cases.all() or not caution.if_always
        ):
            print(f"warning: {caution}", file=sys.stderr)
    stages = plan.stages()
    show(holdings.in_study(prepared.study), stages=stages, publish=plan.publishes)
    if options.json:
        return
    print(f"{'stage':<12}{'cases':>10}{'to compute':>12}{'jobs':>6}  because of")
    for rule, stage in stages.items():
        if stage["cases"]:
            why = ("\n" + " " * 42).join(stage["why"][:6] + ["and more"] * (len(stage["why"]) > 6))
            counts = f"{stage['cases']:>10,}{stage['to_compute']:>12,}{stage['jobs']:>6}"
            print(f"{rule:<12}{counts}  {why}".rstrip())
    print("The results will be published." if plan.publishes else "The results are up to date.")


def _init(options: argparse.Namespace) -> None:
    from odpipe.study.shipped import write_config

    print(f'Wrote {write_config(options.folder)}. From the folder that holds it, try "odpipe run".')


def _check(options: argparse.Namespace) -> int:
    from odpipe.formats.netcdf import read_results
    from odpipe.report.expectations import judge

    results = read_results(options.results)
    checks, warnings = judge(results), results.attrs.get("warnings", "").splitlines()
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if options.strict and "warnings" not in results.attrs:
        raise InputError(
            f"{options.results}: these results are older than odpipe's warnings, so --strict "
            "cannot judge them; run the study again"
        )
    for check in checks:
        if check.verdict != "met" or options.all:
            print(f"{check} ({check.reason})" if check.reason else check)
    verdicts = [check.verdict for check in checks]
    print(", ".join(f"{verdicts.count(one)} {one}" for one in ("met", "missed", "not reproduced")))
    return int("missed" in verdicts or bool(options.strict and warnings))


def _archive(options: argparse.Namespace) -> None:
    from odpipe.pipeline.current import is_current
    from odpipe.results.archive import write_archive

    write_archive(
        options.results, options.output, options.intermediates, is_current(options.results)
    )
    print(f"Wrote {options.output}")


def _diff(options: argparse.Namespace) -> int:
    from odpipe.results.diff import compare

    lines, values_differ = compare(options.first, options.second, options.tolerance)
    print(*lines, sep="\n")
    return int(values_differ)


def _clean(options: argparse.Namespace) -> None:
    from odpipe.pipeline.clean import clean

    print(*clean(options.results, dry_run=options.dry_run), sep="\n")


def _export(options: argparse.Namespace) -> None:
    from odpipe.pipeline.current import with_current_store
    from odpipe.results.export.command import export, export_stage

    if bool(options.stage) != bool(options.output):
        raise InputError("--stage and -o go together, as in --stage simulation -o samples.nc")
    if options.stage and (options.oem or options.tdm or options.step):
        raise InputError("--stage writes NetCDF; give --oem, --tdm and --step in another command")
    results, where = options.results, options.where
    with with_current_store(results) as computed:
        if options.stage:
            written = [export_stage(computed, options.stage, where, options.output)]
        else:
            written = export(results, where, options.oem, options.tdm, options.step, computed)
    for path in written:
        print(f"Wrote {path}")


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """For `run`: its own arguments, and Snakemake's options with the values that follow them."""
    if arguments[:1] != ["run"]:
        return arguments, []
    passed: list[str] = []
    own, foreign = ["run"], False
    for previous, argument in pairwise(arguments):
        if argument in ("--configfile", "--configfiles"):  # Snakemake's way to name a study
            foreign = False
            continue
        if argument.startswith("-"):
            name = argument.partition("=")[0]
            foreign = name not in ("--results", "--cores", "--profile", "--set", "--help", "-h")
        is_study = argument.lower().endswith((".yaml", ".yml", ".nc")) and "=" not in argument
        takes_file = previous.startswith("--") and previous.endswith(("config", "profile"))
        takes_file |= previous in ("--forcerun", "-R", "--until", "-U")  # refused, as no rule
        (passed if foreign and (takes_file or not is_study) else own).append(argument)
    return own, passed


def _tolerance(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := float(text.removesuffix("%")) / (100 if "%" in text else 1)) < 1:
            return value
    raise argparse.ArgumentTypeError("give a share below 1, such as 1e-9 or 2%")


def _cores(text: str) -> int | None:
    if text != "all" and not (text.isdigit() and int(text)):
        raise argparse.ArgumentTypeError('give a whole number above zero, or "all"')
    return None if text == "all" else int(text)


class _Parser(argparse.ArgumentParser):
    """Takes studies before, between or after the options."""

    def parse_known_args(self, args=None, namespace=None):  # type: ignore[no-untyped-def]
        options, rest = super().parse_known_args(args, namespace)
        if hasattr(options, "studies"):
            options.studies, rest = [*options.studies, *map(Path, rest)], []
        return options, rest


class _Version(argparse.Action):
    """Finding the version is slow, so only this option does."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print(f"odpipe {version('odpipe')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="odpipe", description="How well will we know this orbit, and why?")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        function: object, description: str, folder: bool = False
    ) -> argparse.ArgumentParser:
        name = function.__name__.lstrip("_")  # type: ignore[attr-defined]
        one = commands.add_parser(name, help=description, description=description)
        one.set_defaults(command=function)
        if folder:
            one.add_argument(
                "--results",
                type=Path,
                default=Path("results"),
                metavar="DIR",
                help="the folder of results and of the store (default: results)",
            )
        return one

    run = command(_run, "compute and publish studies; other options go to Snakemake", folder=True)
    run.add_argument(
        "studies",
        nargs="*",
        type=Path,
        metavar="STUDY",
        help=f"or an archive (default: {DEFAULT_STUDY})",
    )
    run.add_argument(
        "--profile",
        action="append",
        default=[],
        help="slurm, or any Snakemake profile; may be repeated",
    )
    plan = command(_plan, "say what would be computed, and why", folder=True)
    plan.add_argument(
        "study",
        nargs="?",
        type=Path,
        default=DEFAULT_STUDY,
        metavar="STUDY",
        help="or an ODF or a TDM, to say what it holds",
    )
    plan.add_argument("--json", action="store_true", help="print it as JSON")
    for one in (run, plan):
        one.add_argument("--cores", type=_cores, metavar="N", help="default: all")
        one.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="PATH=VALUE",
            help='change a setting, as in solution.elevation_cutoff="25 deg"; may be repeated',
        )

    init = command(_init, "write DIR/config with every shipped study")
    init.add_argument("folder", type=Path, metavar="DIR")

    check = command(_check, "judge the expectations; exit 1 if one is missed")
    check.add_argument("--all", action="store_true", help="also list those that are met")
    check.add_argument("--strict", action="store_true", help="also exit 1 on any warning")
    archive = command(_archive, "write one file from which a study can be repeated")
    archive.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.nc")
    archive.add_argument("--intermediates", action="store_true", help="with every stage's files")
    export = command(_export, "write one case as OEM and TDM, or one of its stages as NetCDF")
    export.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="AXIS=VALUE",
        help="choose the case; once for each axis",
    )
    export.add_argument("--oem", type=Path, metavar="FILE", help="the trajectory, with covariance")
    export.add_argument("--tdm", type=Path, metavar="FILE", help="the tracking")
    export.add_argument("--step", metavar="DURATION", help="between the OEM's states")
    export.add_argument("--stage", help="trajectory, simulation or solution, as NetCDF")
    export.add_argument("-o", "--output", type=Path, metavar="FILE.nc", help="for --stage")
    for one in (check, archive, export):
        one.add_argument("results", type=Path, metavar="RESULTS.nc")

    diff = command(_diff, "compare two results or archives; exit 1 if values differ")
    diff.add_argument("first", type=Path, metavar="A.nc")
    diff.add_argument("second", type=Path, metavar="B.nc")
    diff.add_argument("--tolerance", type=_tolerance, default=0.0, help="relative (default: exact)")
    clean = command(_clean, "drop from the store what no published study uses", folder=True)
    clean.add_argument("-n", "--dry-run", action="store_true", help="only say what would go")
    return parser
