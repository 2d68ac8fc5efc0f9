"""What a result shows and leaves open, in the words that the terminal, the pictures and the report share.

The functions take the JSON values of a result, or of one of its `pictures` or `regions`.
"""

from math import ceil, inf

from rmtforensics.output.records import Record
from rmtforensics.results import clock, picture_place

# A smaller angle, in degrees, would print as none.
LEAST_ANGLE = 0.05
SAME_FACTOR = 0.003
# What the first line adds for each value of `network`, and each code of a reason or a warning.
REMARKS = {
    "suspected": "a neural network is suspected",
    "unconfirmed-grid": "interpolation is suspected",
    "unconfirmed-region": "an enlarged part is suspected",
    "unconfirmed-turn": "a turn is suspected",
    "whole-only": "parts not searched for",
    "small-pictures": "small pictures not examined",
}
GENERATED = "generated, or enlarged by a generative model"
MAX_WAYS = 2  # of enlarging scenes, that one line names


def factor_text(factor: Record | None, unknown: str = "unknown") -> str:
    """Such as "×1.5002 ± 0.0004", per axis where they differ."""
    if factor is None:
        return unknown
    return _per_axis(
        *(
            unknown if value is None else f"×{value:.5g}" + (f" ± {error:.2g}" if error else "")
            for value, error in ((factor[axis], factor[f"{axis}_uncertainty"]) for axis in "xy")
        )
    )


def short_factor(factor: Record) -> str:
    """Such as "×1.5", or "×2 across, ×? down" where the axes differ by more than the rounding of a size."""
    if (x := factor["x"]) and (y := factor["y"]) and abs(x / y - 1) < SAME_FACTOR:
        return f"×{(x + y) / 2:.3g}"
    return _per_axis(*("×?" if factor[axis] is None else f"×{factor[axis]:.3g}" for axis in "xy"))


def _per_axis(across: str, down: str) -> str:
    return across if across == down else f"{across} across, {down} down"


def reduction_text(found: Record) -> str:
    """Such as "probably reduced to 50.6%". Empty if no reduction shows."""
    factor = found["reduction"]
    return f"probably reduced to {(factor['x'] + factor['y']) / 2:.1%}" if factor else ""


def size_text(size: Record) -> str:
    return "{width}×{height}".format_map(size)


def box_text(box: Record) -> str:
    return "{width}×{height} at {x},{y}".format_map(box)


def angle_text(angle: float | None) -> str:
    """Such as "turned 3.2° clockwise". Empty if upright or unknown."""
    if angle is None or abs(angle) < LEAST_ANGLE:
        return ""
    return f"turned {round(abs(angle), 1):g}° {'anticlockwise' if angle > 0 else 'clockwise'}"


def kernel_text(found: Record) -> str:
    """Such as "cubic with b = 0, c = 0.6, in linear light", for an estimate or one of its steps."""
    parameters = found["kernel_parameters"]
    shape = f" with b = {round(parameters['b'], 2) + 0:g}, c = {round(parameters['c'], 2) + 0:g}" if parameters else ""
    return f"{found['kernel'] or 'unknown'}{shape}{', in linear light' * bool(found['linear_light'])}"


def step_text(step: Record) -> str:
    """Such as "×1.3 from 240×180, lanczos3"."""
    start = f" from {size_text(step['original_size'])}" if step["original_size"] else ""
    return f"{short_factor(step['factor'])}{start}, {kernel_text(step) if step['kernel'] else 'kernel unknown'}"


def bound_text(factor: float) -> str:
    """A factor from which enlargement is ruled out, rounded so as to claim no more."""
    return f"×{ceil(factor * 100 - 1e-9) / 100:g}"


def whole_region(found: Record) -> Record | None:
    """The region that stands for all of the analysed area, if that was enlarged."""
    regions, area = found["regions"], found.get("region") or found
    largest = max(regions, key=lambda region: region["area"], default=None)
    covers = largest is not None and found["extent"] is None and largest["area"] == area["width"] * area["height"]
    return largest if covers or found["extent"] == "whole" else None


def how_enlarged(region: Record) -> str:
    """Such as "×1.5, turned 3° clockwise"."""
    factor = short_factor(region["factor"]) if region["factor"] else "factor unknown"
    return ", ".join(filter(None, (factor, angle_text(region["angle"]), "neural" * (region["upscaler"] == "neural"))))


def what_is_known(found: Record) -> str:
    """The answer of the combined method for one picture, in a few words that follow its verdict."""
    if found["verdict"] == "upscaled":
        also = (reduction_text(found), "also a generator's trace" * (found["network"] == "generator"))
        return "; ".join(filter(None, (_enlargement(found), *also)))
    bound, turned, generated = found["ruled_out_from"], found["resampled_regions"], found["network"] == "generator"
    said = [GENERATED] * generated
    if bound:
        said.append(f"no interpolation by {bound_text(bound)} or more of the {_whole(found)}")
    elif not generated:
        said.append("no enlargement found" + ", and none ruled out" * (found["verdict"] == "inconclusive"))
    said += [reduction_text(found), angle_text(found["angle"])]
    if turned:
        said.append(f"{'a part was' if len(turned) == 1 else f'{len(turned)} parts were'} turned")
    codes = {found["network"], *(each["code"] for each in (*found["reasons"], *found.get("warnings", ())))}
    return "; ".join(filter(None, (*said, *(remark for code, remark in REMARKS.items() if code in codes))))


def _whole(found: Record) -> str:
    return "whole analysed area" if found.get("region") else "whole picture"


def _enlargement(found: Record) -> str:
    whole = whole_region(found)
    parts = [region for region in found["regions"] if region is not whole]
    said = [f"the {_whole(found)}, {how_enlarged(whole)}"] if whole else []
    if len(parts) == 1:
        said.append(f"a part, {box_text(parts[0])}, {how_enlarged(parts[0])}")
    elif parts:
        ways = dict.fromkeys(map(how_enlarged, parts))
        said.append(f"{len(parts)} parts, {next(iter(ways)) if len(ways) == 1 else 'in different ways'}")
    return "; and ".join(said)


def what_is_open(found: Record, *, whole_only: bool) -> str:
    """What a picture with no finding may still hide."""
    parts = "parts (not searched for)" if whole_only else "small parts"
    if found["ruled_out_from"]:
        return f"slighter factors, {parts}, and neural upscalers at any factor"
    return (
        f"{parts} and neural upscalers" if found["verdict"] == "no-trace" else "any enlargement, of the whole or a part"
    )


def for_all_pictures(record: Record) -> Record:
    """The record, ruling out no more than holds for every picture that could be examined or is large enough to.

    It has the suspicions of them all.
    """
    bounds = [each["ruled_out_from"] or inf for each in record["pictures"] if not _is_icon(each)]
    bounds += [inf for warning in record["warnings"] if warning["code"] == "small-pictures"]
    bound = max([record["ruled_out_from"] or inf, *bounds])
    pooled: Record = {
        name: [one for each in record["pictures"] for one in each[name]] or record[name]
        for name in ("reasons", "resampled_regions")
    }
    angle = next(filter(angle_text, (each["angle"] for each in record["pictures"])), record["angle"])
    pooled |= {"reduction": None} if record["pictures"][1:] and record["verdict"] != "upscaled" else {}
    pooled |= {"network": None} if _generated_elsewhere(record) else {}
    return record | pooled | {"ruled_out_from": None if bound == inf else bound, "angle": angle}


def _generated_elsewhere(record: Record) -> bool:
    """Whether an upscaled picture decided, and only others have a generator's trace."""
    frames = {each["frame"] for each in record["pictures"] if each["network"] == "generator"}
    return record["verdict"] == "upscaled" and bool(frames) and record["source"]["frame"] not in frames


def _is_icon(picture: Record) -> bool:
    return bool(picture["error"]) and picture["error"]["code"] == "too-small"


def headline(record: Record) -> str:
    """The answer for a file, with the channel and the picture that it comes from where there is a choice."""
    source, pictures = record["source"], record["pictures"]
    upscaled = record["verdict"] == "upscaled"
    paper = record["method"] == "paper"
    known = "(by the fixed threshold alone)" if paper else what_is_known(for_all_pictures(record))
    if upscaled and any(reason["code"] == "other-channels" for reason in record["reasons"]):
        known += f", in {source['channel']}"
    if not pictures:
        return known + f" (only frame {source['frame']} of {source['frames']} examined)" * (source["frames"] > 1)
    if record["duration"]:
        return _of_scenes(record, known)
    if upscaled:
        others = sum(each["verdict"] == "upscaled" for each in pictures) - 1
        more = f"; also {others} of the others" if others else ""
        generated = "; another picture has a generator's trace" * _generated_elsewhere(record)
        return f"{known} ({picture_place(source)}{more}){generated}"
    examined = sum(not each["error"] for each in pictures)
    share = f"{examined} of " * (examined < len(pictures))
    return f"{known} ({share}{len(pictures)} picture{'s' * (len(pictures) > 1)} examined)"


def _of_scenes(record: Record, known: str) -> str:
    """Such as "2 of 20 scenes, ×1.5, from 0:41". `known` is the answer for the scene that decided."""
    examined = [each for each in record["pictures"] if each["verdict"]]
    found = [each | {"region": record["region"]} for each in examined if each["verdict"] == "upscaled"]
    scenes = f"{len(examined)} scene{'s' * (len(examined) > 1)}"
    share = f"{percentage(record['examined_share'])} of the running time examined"
    if not found:
        return f"{known} ({scenes}, {share})"
    ways = dict.fromkeys(map(_how_in_scene, found))
    how = " or ".join(ways) if len(ways) <= MAX_WAYS else "in different ways"
    answer = f"{len(found)} of {scenes}{f', {how}' * bool(how)}, from {clock(found[0]['start'])}"
    return f"{known} " * (record["method"] == "paper") + answer + f" ({share})" * (record["examined_share"] < 1)


def _how_in_scene(scene: Record) -> str:
    if whole := whole_region(scene):
        return how_enlarged(whole)
    return (
        f"in part {how_enlarged(scene['regions'][0])}"
        if len(scene["regions"]) == 1
        else "in parts" * bool(scene["regions"])
    )


def percentage(share: float) -> str:
    """A share that is never rounded to none or all."""
    if 0 < share < 0.01:
        return "less than 1%"
    return "more than 99%" if 0.99 < share < 1 else f"{share:.0%}"


def ppi_text(picture: Record) -> str:
    """Such as "180 ppi, from 120". Empty where no PDF places the picture."""

    def figures(ppi: Record) -> str:
        return "×".join(dict.fromkeys("?" if ppi[axis] is None else f"{ppi[axis]:.0f}" for axis in "xy"))

    before = f", from {figures(picture['source_ppi'])}" if picture["source_ppi"] else ""
    return f"{figures(picture['ppi'])} ppi{before}" if picture["ppi"] else ""
