"""Sizes past which input is refused at once. docs/scenarios.md lists them for users."""

SEQUENCES = 100_000
SYMBOLS = 10_000
SAMPLES = 100_000_000
COUNTS_PER_TRIAL = 5_000_000  # sequences × symbols
VALUES_PER_TRIAL = 10_000_000  # sequences × samples, where raw samples are held
TRIALS = 10**15
SWEEP = 10_000  # points of one scenario
LEVELS = 20  # of one target
ROWS = 100_000  # of one scenario
SCENARIO_BYTES = 1_000_000
JOBS = 1_024
EXPONENT_SYMBOLS = 32
DATA_BYTES = 2_000_000_000
WORKBOOK_BYTES = 300_000_000  # unpacked
WORKBOOK_CELLS = 30_000_000  # with the empty ones, which take no room in the file
DATA_CELLS = 300_000_000
