// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec input_flags[] = {
	{ "column_assumed", FLAG_NOTE,
	  "A channel is chosen by the start of its name and its unit" },
	{ "empty_cells", FLAG_CAUTION, "A column has rows without a value" },
	{ "empty_column", FLAG_NOTE, "A column holds no numbers" },
	{ "footer", FLAG_NOTE, "Lines after the table are left out" },
	{ "gap_filled", FLAG_CAUTION, "A short gap in the rows was bridged" },
	{ "low_rate", FLAG_WRONG, "The samples are too far apart for the measurement" },
	{ "magnitude", FLAG_WRONG, "A signal is implausibly large or small, as with a wrong unit" },
	{ "more_blocks", FLAG_NOTE, "Only one of the file's blocks is read" },
	{ "more_sheets", FLAG_NOTE, "Another worksheet has signals too" },
	{ "no_time", FLAG_CAUTION, "Rows without a time are left out" },
	{ "preamble", FLAG_NOTE, "A line above the table is ignored" },
	{ "raw_export", FLAG_DOUBT, "The file lacks corrections that its instrument would make" },
	{ "repeated_time", FLAG_CAUTION, "Rows that repeat a time are left out" },
	{ "short_row", FLAG_CAUTION, "Rows have fewer cells than the header" },
	{ "slow_signal", FLAG_CAUTION, "A column has fewer values than rows, and is interpolated" },
	{ "truncated", FLAG_CAUTION, "The file ends in the middle of a line or record" },
	{ "two_columns", FLAG_NOTE, "Two columns could be the same signal" },
	{ "unit_assumed", FLAG_NOTE, "A column names no unit" },
	{ "unit_unknown", FLAG_CAUTION, "A column's unit is not known, and it is left out" },
	{ "wrong_sign", FLAG_WRONG, "A signal that cannot be negative lies below zero" },
	{ 0 },
};
