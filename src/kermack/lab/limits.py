"""How much one request may bring, ask for and take."""

MB = 2**20

LARGEST_UPLOAD = 16 * MB
ALL_UPLOADS = 256 * MB
LARGEST_REQUEST = 2 * MB
LONGEST_TEXT = 500_000
WORKER_MEMORY = 4096 * MB

MOST_SLIDERS = 2000
MOST_CURVES = 40
MOST_PLOTTED_ROWS = 20_001
MOST_SWEEP_RUNS = 50
MOST_SAMPLE_RUNS = 10_000
MOST_SAVED_NUMBERS = 2_000_000

# Each queue has one worker, so that a long job never holds up a slider. These are the seconds a job may take.
QUEUES = {"live": 30.0, "facts": 30.0, "view": 120.0, "long": 300.0}
