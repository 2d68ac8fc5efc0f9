"""By how much was it upscaled, and with which kernel?"""

from rmtforensics.analysis.examination import examine
from rmtforensics.analysis.parameters import check_estimator, check_method, check_placement, check_window
from rmtforensics.analysis.subject import Image, open_subject
from rmtforensics.core.estimator import factor_interval
from rmtforensics.core.noise import NoiseEdges
from rmtforensics.plane import DEFAULT_MAX_PIXELS
from rmtforensics.results import Estimate, Size

DEFAULT_BLOCK = 64
SMALLEST_DEFAULT_BLOCK = 32


def estimate(
    image: Image,
    *,
    whole_only: bool = False,
    block: int | None = None,
    K: int = 16,
    kw: float = 2,
    xi_max: float = 2.1,
    t_mu: float = 2,
    delta: float | None = None,
    at: tuple[int, int] | None = None,
    region: tuple[int, int, int, int] | None = None,
    channel: str | None = None,
    frame: int | None = None,
    max_pixels: int = DEFAULT_MAX_PIXELS,
) -> Estimate:
    """Estimate the factor, original size and kernel of a file, a 2-D array or a `Plane`.

    `block`, `K`, `kw`, `xi_max`, `t_mu` and `at` steer Algorithm 2's interval only. `block` defaults to 64, or to
    the shorter side of an area of 32 to 63 pixels. The other options are those of `detect`.
    """
    check_method("combined", whole_only=whole_only)
    check_window(DEFAULT_BLOCK if block is None else block, K)
    check_estimator(kw, xi_max, t_mu)
    check_placement(at, region)
    subject = open_subject(image, delta=delta, region=region, channel=channel, frame=frame, max_pixels=max_pixels)
    if block is None:
        block = min(DEFAULT_BLOCK, max(min(subject.pixels.shape), SMALLEST_DEFAULT_BLOCK, K + 1))
    measured = subject.measure_block(block, K, at)
    edges = NoiseEdges(measured.lower_edge, measured.threshold)
    interval = factor_interval(measured.eigenvalues, edges, kw=kw, xi_max=xi_max, t_mu=t_mu)
    examination = examine(subject, whole_only=whole_only)
    findings, judgement = examination.findings, examination.judgement
    factor = judgement.factor
    scores = findings.parts[0].kernel.scores if findings and factor else ()
    original = None
    if findings and findings.whole and judgement.regions and judgement.regions[0].original_size:
        original = judgement.regions[0].original_size
    elif findings and findings.whole and factor and factor.x and factor.y:
        original = Size(round(subject.area.width / factor.x), round(subject.area.height / factor.y))
    return Estimate(
        **subject.header(),
        block=measured,
        interval=interval,
        **examination.description(),
        significance=judgement.significance,
        factor=factor,
        original_size=original,
        kernel=judgement.kernel,
        residual=scores[0].residual if scores else None,
        kernels=scores,
        periodicity=findings.periodicity() if findings else (),
    )
