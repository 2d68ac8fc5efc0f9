"""The report's decision on one block, and nothing more."""

from rmtforensics.plane import Source
from rmtforensics.results import Block, Reason, Verdict


def paper_verdict(block: Block) -> tuple[Verdict, Reason]:
    if block.flat:
        return "inconclusive", Reason("flat-block", "The block is flat, so it has no rank to lose. Try --at elsewhere.")
    if block.kappa is None:
        return "inconclusive", Reason("kappa-undefined", "κ is undefined: no eigenvalue exceeds the lower noise edge.")
    comparison = f"κ = {block.kappa:.4g} is {{}} the threshold {block.threshold:.4g}"
    if block.below_threshold:
        return "upscaled", Reason("below-threshold", comparison.format("below") + ": the block is short of rank.")
    return "no-trace", Reason("above-threshold", comparison.format("not below") + ".")


def lossy_warnings(source: Source) -> tuple[Reason, ...]:
    """The warning that goes with the fixed threshold on a lossy source."""
    if not source.lossy:
        return ()
    message = (
        f"This {source.format} is lossy. Compression removes rank as upscaling does, "
        "so the fixed threshold does not hold here. Use --method combined."
    )
    return (Reason("lossy-source", message),)
