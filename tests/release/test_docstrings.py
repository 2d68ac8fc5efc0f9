"""Every public function has a full NumPy-style docstring, whose examples run as printed."""

import doctest
import inspect
import re

import pytest

import rmtforensics
from rmtforensics import errors
from tests.cli.harness import ROOT

PUBLIC = (getattr(rmtforensics, name) for name in rmtforensics.__all__)

pytestmark = pytest.mark.parametrize("function", list(filter(inspect.isfunction, PUBLIC)))


def sections(function):
    """Each section's entries: the unindented lines that an indented description follows."""
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function), flags=re.MULTILINE)
    return {
        title: re.findall(r"^(\S.*)\n {4}\S", body, re.MULTILINE)
        for title, body in zip(parts[::2], parts[1::2], strict=True)
    }


def test_every_parameter_is_described_in_order(function):
    described = [entry.partition(" : ")[0] for entry in sections(function)["Parameters"]]
    assert described == list(inspect.signature(function).parameters)


def test_the_result_and_the_errors_are_described(function):
    found = sections(function)
    assert list(found) == ["Parameters", "Returns", "Raises", "Examples"]
    assert found["Returns"] == [inspect.signature(function).return_annotation.__name__]
    assert "ParameterError" in found["Raises"]
    assert all(issubclass(getattr(errors, name), errors.RmtError) for name in found["Raises"])


def test_the_examples_run_as_printed(function, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(function), {}, function.__name__, None, 0)
    assert any(example.want for example in examples.examples)
    assert doctest.DocTestRunner(verbose=False).run(examples).failed == 0
