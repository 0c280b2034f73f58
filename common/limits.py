"""The largest input that polarcoord accepts. Anything beyond is refused before work starts."""

MIN_N = 8
MAX_N = 2**20
MAX_K = 100_000
MAX_SYMBOLS = 2**28  # n·k
MAX_LIST_SIZE = 128
MAX_LIST_SYMBOLS = 2**25  # n·L, which sets the memory of a list
MAX_SEED = 2**63 - 1
SECRET_BYTES = 32  # exactly: what the two nodes of a live link share

MAX_ALPHABET = 64
MAX_U_ALPHABET = 256  # U may pair an action with a signal
MAX_CELLS = 2**18  # |S|·|X|·|Y|·|Ŝ|
MAX_HEARD = 256  # |Y|·|Z|
NEVER = 1e100  # what `inf` is read as. No reward or cost is greater, so squares do not overflow
MAX_SIGNALS_PER_SYMBOL = 1024
MAX_LABEL_LENGTH = 200
MAX_TABLE_FILE_BYTES = 2**20  # a scenario or a problem
MAX_DATA_FILE_BYTES = 2**28  # a source or a payload
MAX_LOG_BYTES = 2**30  # ten million rows of a hundred characters
MAX_BACKLOG_BYTES = 2**24  # text on the topic `source` that Node 1 has yet to read

MAX_SWEEP_POINTS = 1000
MAX_SWEEP_ROWS = 1_000_000  # points times trials
MAX_WORKERS = 256
