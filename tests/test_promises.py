"""What later releases must keep: the public names, and the direction of imports. Add to these; never take away."""

import ast
import inspect
from pathlib import Path

import pytest
import typer

import dispatch_core as dc
from dispatch_core._cli import app

PACKAGE = Path(dc.__file__).parent
LAYERS = "_errors _limits _files _scenario _grid _defences _attacks _engine _analysis _readers _charts _reports _cli"

ARGUMENTS = {
    "load_scenario": "source",
    "simulate": "scenario progress",
    "aggregate": "kind own received bound weights settings",
    "allocate": "gradient lower upper demand links alpha beta theta rounds defence attacks cost seed",
}
MEMBERS = {
    "Scenario": "format name stations links steps step_minutes clock seed shares demand wind attacks defences "
    "algorithm names labels replace to_dict to_json save",
    "Result": "summary honest demand optimal_power optimal_cost optimal_price items",
    "Run": "power dual price generation cost regret violation scores cuts",
    "Allocation": "allocations dual optimum honest regret violation warnings",
    "Attack": "kind stations start stop targets message",
    "View": "step truth receiver honest_mean honest_std honest_min honest_max noise memory",
    "Defence": "kind label combine",
    "BoundedDefence": "bound combine",
    "Inbox": "values weights own received bound mean",
    "DispatchError": "args",
}
FLAGS = {
    "": "--port --host --no-browser --version",
    "run": "--json --out",
    "show": "",
    "check": "--horizon --gamma --json --matrices",
    "import": "-o --output --base --grid --links --demand --demand-column --peak --wind --wind-column --answer --tune",
    "sweep": "--out --workers --scheduler",
    "report": "-o --output",
    "paper": "--out --seeds",
}


def test_the_public_names_are_those_promised():
    assert sorted(dc.__all__) == sorted([*ARGUMENTS, *MEMBERS])
    assert not [path.name for path in PACKAGE.iterdir() if path.name[0] != "_" and path.name != "py.typed"]


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_function_keeps_its_arguments_in_order(name):
    assert " ".join(inspect.signature(getattr(dc, name)).parameters).startswith(ARGUMENTS[name])


@pytest.mark.parametrize("name", MEMBERS)
def test_a_class_keeps_its_members(name):
    fields = [field for base in getattr(dc, name).__mro__ for field in inspect.get_annotations(base)]
    assert set(MEMBERS[name].split()) <= {*dir(getattr(dc, name)), *fields}


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_keeps_its_flags(name):
    group = typer.main.get_command(app)
    command = group.commands[name] if name else group
    assert set(FLAGS[name].split()) <= {flag for parameter in command.params for flag in parameter.opts}


@pytest.mark.parametrize("layer", LAYERS.split())
def test_imports_run_one_way(layer):
    later = {f"dispatch_core.{name}" for name in LAYERS.partition(layer)[2].split()}
    forbidden = later | {"dispatch_core", "pages", "tests", "plotly"} | ({"streamlit"} if layer != "_cli" else set())
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                parts = name.split(".")
                assert ".".join(parts[: 2 if parts[0] == "dispatch_core" else 1]) not in forbidden, path
