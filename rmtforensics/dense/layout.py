"""How values are grouped: what the kernels and the code that lays out their memory must agree on."""

# Windows solved at once. More hide the latency of arithmetic, until the values no longer fit in the registers.
LANES = 16
# They are taken in two runs of neighbours, since the 24 windows of a default block's side fill three of these.
RUN = LANES // 2

# The search for parts. A product with a matrix takes `BLOCK` of its rows at once, so their number is a multiple of it.
BLOCK = 7
STRIP = 16  # rows that are transformed together, so that a long vertical edge counts once and not 16 times
BANDS = 7  # the lowest frequencies that are kept of them
STEP = 32  # the side of a cell, and the most cells in a row
TAPS, BINS, SLOTS = 16, 19, 33  # of half a frame, of its spectrum, and of the products of that
PITCH = STEP + LANES  # a row of cells, with room for the lanes that read beyond it
TURNED = 96  # the side of a tile in which turned grids are sought
