"""Records, their schema, and their text and CSV forms."""

import csv
import json
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from jsonschema import Draft202012Validator, ValidationError

import rmtforensics
from rmtforensics import Factor, KernelScore, Reason, Region, Size
from rmtforensics.errors import RmtError
from rmtforensics.kernels import NAMED_KERNELS
from rmtforensics.output.csv_rows import cell, columns, csv_line, record_line
from rmtforensics.output.ratios import PROOF
from rmtforensics.output.records import json_line, json_value, to_record
from rmtforensics.output.text import describe
from tests.cli.harness import ROOT, SAMPLES, SCHEMA, parse, rmt, validate

FACTOR = Factor(1.5, None, 0.002, None)
REGION = Region(
    x=1, y=2, width=30, height=40, area=1200, factor=Factor(2, 2), kernel="linear", significance=9.0, mask=None
)
FINDINGS = {
    "detect": {"factor": FACTOR, "kernel": "linear", "significance": 12.0, "regions": (REGION,), "extent": "part"},
    "estimate": {
        "factor": FACTOR,
        "original_size": Size(256, 384),
        "kernel": "linear",
        "kernel_parameters": None,
        "residual": 1.01,
        "kernels": (KernelScore("linear", 1.01), KernelScore("mitchell", 2.5), KernelScore("nearest", np.inf)),
    },
    "scan": {"regions": tuple(replace(REGION, area=area) for area in range(1, 13))},
}


def full_record(command, **changes):
    """A real result with every optional finding filled in."""
    result = getattr(rmtforensics, command)(SAMPLES / "upscaled.png", region=(0, 0, 96, 96))
    record = to_record(replace(result, **FINDINGS[command] | changes))
    return record | {"command": command, "parameters": {}, "outputs": {}}


def test_values_are_strict_json():
    values = {"a": np.array([1.5, np.nan]), "b": (np.int64(3), np.bool_(True), np.float32("inf"))}
    assert json_line(json_value(values)) == '{"a": [1.5, null], "b": [3, true, null]}\n'


def test_the_schema_is_one_and_rejects_a_wrong_record():
    Draft202012Validator.check_schema(SCHEMA)
    assert sorted(SCHEMA["$defs"]["kernel"]["enum"]) == sorted(NAMED_KERNELS)
    with pytest.raises(ValidationError):
        Draft202012Validator(SCHEMA).validate(full_record("detect", verdict="authentic"))


@pytest.mark.parametrize("command", FINDINGS)
def test_full_records_fit_the_schema_and_the_columns(command):
    record = full_record(command)
    validate(record)
    [row] = csv.reader([record_line(command, record)])
    cells = dict(zip(columns(command), row, strict=True))
    assert cells["region"] == "0,0,96,96"
    if command == "scan":
        assert cells["regions"].split() == ["1,2,30,40"] * 12
    else:
        assert (cells["factor_x"], cells["factor_y"], cells["kernel"]) == ("1.5", "", "linear")


@pytest.mark.parametrize(
    "arguments",
    [
        "threshold",
        "threshold --rho 0.97 --sigma-s 3 --xi 2",
        "theory-pdf --points 64",
        "theory-pdf --xi 3/2 --points 64 --simulate 96",
    ],
)
def test_the_theory_commands_fit_the_schema(arguments):
    assert len(parse(rmt(*arguments.split(), "--json").stdout, kind=arguments.split()[0])) == 1


def test_every_field_and_error_code_is_documented():
    documented = set(re.findall(r"`([\w-]+)`", (ROOT / "docs" / "records.md").read_text(encoding="utf-8")))
    fields = [
        pair
        for title, part in SCHEMA["$defs"].items()
        for pair in part.get("properties", {}).items()
        if title != "parameters"
    ]
    assert {name for name, _ in fields} <= documented | {name for name, field in fields if "description" in field}
    errors = RmtError.__subclasses__() + rmtforensics.ReadError.__subclasses__()
    assert {error.code for error in errors} - {"no-convergence", "cluster"} <= documented


@pytest.mark.parametrize(
    ("command", "parts"),
    [
        ("detect", ["×1.5 ± 0.002 across, unknown down", "30×40 at 1,2, factor ×2, linear", "96×96 at 0,0"]),
        ("estimate", ["256×384", "linear (residual 1.01", "runners-up     mitchell (2.5)\n"]),
        ("scan", ["region 3 ", "region 12 ", "and 2 smaller"]),
    ],
)
def test_text_shows_the_findings(command, parts):
    text = describe(full_record(command))
    assert [part for part in parts if part not in text] == []


NOTHING = {"verdict": "inconclusive", "regions": (), "factor": None, "kernel": None, "extent": None, "angle": None}
NOTHING |= {"proved": False, "reasons": ()}
TURNED = replace(REGION, angle=-12.04, original_size=Size(15, 20), log10_lr=2.5)


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        (
            NOTHING | {"ruled_out_from": 1.2, "log10_lr": -1.4, "network_log10_lr": -0.2},
            [
                "inconclusive: no interpolation by ×1.2 or more of the whole analysed area",
                "  Still open: slighter factors, small parts, and neural upscalers at any factor.",
                "  Evidence: likelihood ratio 1/25 for interpolation of the picture against an ordinary file: "
                "moderate support for the latter.",
                "  Networks: likelihood ratio 1/1.5 for a network of any kind against none: no support either way.",
            ],
        ),
        (
            NOTHING | {"ruled_out_from": 1.2001, "resampled_regions": (TURNED,)},
            ["inconclusive: no interpolation by ×1.21 or more of the whole analysed area; a part was turned"],
        ),
        (
            NOTHING | {"network": "generator"},
            ["inconclusive: generated, or enlarged by a generative model"],
        ),
        (
            NOTHING | {"network": "suspected", "reasons": (Reason("unconfirmed-region", ""), Reason("whole-only", ""))},
            [
                "inconclusive: no enlargement found, and none ruled out; a neural network is suspected; "
                "an enlarged part is suspected; parts not searched for"
            ],
        ),
        (NOTHING | {"ruled_out_from": None}, ["inconclusive: no enlargement found, and none ruled out"]),
        (
            {"verdict": "upscaled", "extent": "part", "regions": (TURNED,), "log10_lr": 2.9999}
            | {"proposition": "interpolation-part", "proved": True},
            [
                "upscaled: a part, 30×40 at 1,2, ×2, turned 12° clockwise",
                f"  Proof: {PROOF}",
                "  Evidence: likelihood ratio 990 for interpolation of a part against an ordinary file: "
                "moderately strong support for the former.",
            ],
        ),
        (
            {"verdict": "upscaled", "extent": "whole", "regions": (REGION, replace(TURNED, area=9216, angle=0))},
            ["upscaled: the whole analysed area, ×2; and a part, 30×40 at 1,2, ×2"],
        ),
    ],
)
def test_text_leads_with_what_is_known(changes, lines):
    record = full_record("detect", path="p", **changes)
    validate(record)
    text = describe(record)
    assert text.removeprefix("p: ").splitlines()[: len(lines)] == lines
    assert describe(record, "line") == f"p: {lines[0]}\n"
    assert "significance" not in text
    assert "significance   12.0" in describe(record, "all")


@pytest.mark.parametrize(
    ("log10_lr", "words"),
    [
        (0.3, "no support either way"),
        (-0.31, "weak support for no enlargement"),
        (1, "moderate support for enlargement"),
        (2, "moderately strong support for enlargement"),
        (-3.99, "strong support for no enlargement"),
        (4, "very strong support for enlargement"),
        (None, None),
    ],
)
def test_the_strength_follows_the_ratio(log10_lr, words):
    assert replace(TURNED, log10_lr=log10_lr).strength == words


def test_text_from_a_file_cannot_steer_the_terminal():
    text = describe(full_record("detect", reasons=(Reason("any", "made by \x1b[2J\x9b\nsomeone"),)))
    assert r"made by \x1b[2J\x9b\nsomeone" in text


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1.png", "@SUM(1)", "  =1", "＝1"])
def test_no_cell_is_a_formula(text):
    assert cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["x;=1+1;.png", 'x; "@A1";.png', "x;;-2"])
def test_no_formula_appears_where_the_separator_is_a_semicolon(text):
    [cells] = csv.reader([csv_line(["a", text, {"plot": text}])], delimiter=";")
    assert not any(part.lstrip(' "').startswith(tuple("=+-@")) for part in cells)
    assert json.loads(cell({"plot": text})) == {"plot": text}


def test_different_names_give_different_cells():
    pieces = ["", *"'=;\\\n\x85\udc85\u202e", "n", "x85", "x5c", "x3b", "u0085", "u202e"]
    names = {"".join(parts) for parts in product(pieces, repeat=4)}
    assert len(set(map(cell, names))) == len(names)
    assert cell(r"C:\case\a;b.png") == r"C:\case\a;b.png"


def test_other_cells_keep_their_value():
    assert [cell(value) for value in (-1.5, "a=b", "\t=1", "\r=1", "é 写")] == ["-1.5", "a=b", r"\t=1", r"\r=1", "é 写"]
