"""How windows are grouped: what the kernel and the code that lays out its memory must agree on."""

# Windows solved at once. More hide the latency of arithmetic, until the values no longer fit in the registers.
LANES = 16
# They are taken in two runs of neighbours, since the 24 windows of a default block's side fill three of these.
RUN = LANES // 2
