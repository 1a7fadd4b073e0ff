"""Limits on what is read from files. Each lies well above real use, and keeps memory bounded."""

TABLE_BYTES = 32 * 2**30  # a text recording, unpacked
GZIP_RATIO = 500  # unpacked to packed; noise keeps real recordings far below it
LINE_CHARACTERS = 2**18
LINES_ABOVE_HEADER = 400
COLUMNS = 4096
CHANNELS = 1024  # of one stream
STREAMS = 64
LABELS = 500_000  # lines of a labels file
NAME_CHARACTERS = 200  # a channel's name or a label

WORKBOOK_RATIO = 100  # unpacked to packed; sheets of readings stay below 30
WORKBOOK_PART_BYTES = 32 * 2**20  # unpacked, of each part that is read whole: all but the sheets
WORKBOOK_ROWS = 2**20  # as in Excel
SHEETS = 64

# What a library may take to read a C3D, MAT or XDF file: a base, and more for each byte of it.
LIBRARY_BYTES = 256 * 2**20
LIBRARY_BYTES_PER_BYTE = 50
LIBRARY_CPU_S = 10
LIBRARY_CPU_S_PER_BYTE = 5e-6

BAG_RECORD_BYTES = 128 * 2**20  # one message or MCAP chunk, unpacked

YAML_BYTES = 2**18
YAML_NESTING = 32
YAML_VALUES = 100_000  # with aliases written out

MODEL_UNPACKED_BYTES = 256 * 2**20
