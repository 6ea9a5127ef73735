"""pyproject.toml, environment.yml and constraints.txt tell one story."""

import re
import tomllib
from importlib.metadata import distributions
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def bounds(requirements):
    return {canonicalize_name(r.name): r.specifier for r in map(Requirement, requirements)}


def pins():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


def test_the_conda_environment_has_the_same_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip"]
    *by_pip, project = pip["pip"]
    assert bounds([*conda, *by_pip]) == bounds(wanted) and project == "--editable ."


def test_constraints_are_plain_pins():
    assert [pin for pin in pins() if not re.fullmatch(r"[\w.-]+==[\w.]+", pin)] == []
    assert "://" not in (ROOT / "constraints.txt").read_text()


def test_the_pins_install_on_the_oldest_python_that_is_allowed():
    oldest = PROJECT["requires-python"].removeprefix(">=")
    pinned = {(canonicalize_name(k), v) for k, v in (pin.split("==") for pin in pins())}
    needs = {
        found.name: SpecifierSet(found.metadata.get("Requires-Python") or "")
        for found in distributions()
        if (canonicalize_name(found.name), found.version) in pinned
    }
    assert [name for name, allowed in needs.items() if oldest not in allowed] == []


def test_each_dependency_has_a_tested_version_within_its_bounds():
    tested = {canonicalize_name(k): v for k, v in (pin.split("==") for pin in pins())}
    extras = PROJECT["optional-dependencies"]
    lines = (ROOT / "tests" / "files" / "writers.txt").read_text().splitlines()
    writers = [line for line in lines if not line.startswith("#")]
    wanted = PROJECT["dependencies"] + extras["cluster"] + extras["dev"] + writers
    for name, allowed in bounds(wanted).items():
        assert tested[name] in allowed, name
