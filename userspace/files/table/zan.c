// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The breath-by-breath export of ZAN carts, turned into the rows of a plain table. Each line
 * "P=id,divisor,name" declares a column of the lines "Bn=flag,value,...".
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/inventory.h"
#include "files/table/cell.h"
#include "files/table/delimited.h"
#include "files/table/table.h"

#define TEXT_BYTES 64

enum parameter {
	TIME,
	VO2,
	VCO2,
	INSPIRED,
	HEART_RATE,
	LOAD,
	SPEED,
	GRADE,
	SHOWN, /* Those before it are passed on as they are. */
	INSPIRATION = SHOWN,
	EXPIRATION,
	PARAMETERS,
	VENTILATION = SHOWN,
	BREATHING_RATE,
	COLUMNS,
};

/* The names change with the software's language; the numbers do not. */
static const long identifiers[PARAMETERS] = {
	[TIME] = 340, [VO2] = 305,   [VCO2] = 306,  [INSPIRED] = 311,	 [HEART_RATE] = 310,
	[LOAD] = 339, [SPEED] = 354, [GRADE] = 355, [INSPIRATION] = 308, [EXPIRATION] = 301,
};

static const char *const headings[COLUMNS] = {
	[TIME] = "time_s",
	[VO2] = "vo2_L_min",
	[VCO2] = "vco2_L_min",
	[INSPIRED] = "tidal_volume_L",
	[HEART_RATE] = "heart_rate_bpm",
	[LOAD] = "work_rate_W",
	[SPEED] = "speed_km_h",
	[GRADE] = "grade_pct",
	[VENTILATION] = "ve_L_s",
	[BREATHING_RATE] = "breathing_rate_Hz",
};

struct zan {
	struct rows rows;
	struct rows *lines;
	size_t declared;
	size_t places[PARAMETERS]; /* In a breath's line; 0 for a parameter that is absent. */
	double divisors[PARAMETERS];

	struct table_row line;
	bool has_header, holds_breath; /* The first breath waits while the header is given. */
	struct row_cell cells[COLUMNS];
	char texts[COLUMNS][TEXT_BYTES];
};

static int declare(struct zan *zan, struct error *error)
{
	long identifier = strtol(row_text(&zan->line, 0) + strlen("P="), NULL, 10);

	zan->declared++;
	for (size_t i = 0; i < PARAMETERS; i++) {
		if (identifiers[i] != identifier)
			continue;
		zan->places[i] = zan->declared;
		if (!cell_number(row_text(&zan->line, 1), '.', &zan->divisors[i]) ||
		    zan->divisors[i] <= 0)
			return refuse(error, "%s:%zu: the parameter has no divisor", zan->rows.path,
				      zan->line.line);
	}
	return 0;
}

static bool is_present(const struct zan *zan, size_t column)
{
	if (column < SHOWN)
		return zan->places[column];
	return zan->places[INSPIRATION] && zan->places[EXPIRATION] && zan->places[INSPIRED];
}

static int give_row(struct zan *zan, size_t count, struct table_row *row)
{
	for (size_t i = 0; i < count; i++)
		zan->cells[i] = (struct row_cell){ zan->texts[i], true };
	*row = (struct table_row){ zan->cells, count, zan->line.line };
	return 1;
}

static int give_header(struct zan *zan, struct table_row *row)
{
	zan->has_header = zan->holds_breath = true;
	for (size_t i = 0; i < COLUMNS; i++)
		snprintf(zan->texts[i], TEXT_BYTES, "%s", is_present(zan, i) ? headings[i] : "");
	return give_row(zan, COLUMNS, row);
}

static int give_breath(struct zan *zan, struct table_row *row, struct error *error)
{
	double values[COLUMNS] = { 0 }, cycle_s;

	zan->holds_breath = false;
	if (zan->line.count <= zan->declared)
		return refuse(
			error,
			"%s:%zu: the breath has %zu of its %zu values: the file is truncated or damaged",
			zan->rows.path, zan->line.line, zan->line.count - 1, zan->declared);
	for (size_t i = 0; i < PARAMETERS; i++) {
		if (!zan->places[i])
			continue;
		if (!cell_number(row_text(&zan->line, zan->places[i]), '.', &values[i]))
			return refuse(error, "%s:%zu: the value %zu of the breath is not a number",
				      zan->rows.path, zan->line.line, zan->places[i]);
		values[i] /= zan->divisors[i];
	}
	cycle_s = values[INSPIRATION] + values[EXPIRATION];
	values[VENTILATION] = values[INSPIRED] / cycle_s;
	values[BREATHING_RATE] = 1 / cycle_s;
	for (size_t i = 0; i < COLUMNS; i++) {
		*zan->texts[i] = '\0';
		if (is_present(zan, i) && isfinite(values[i]))
			snprintf(zan->texts[i], TEXT_BYTES, "%.15g", values[i]);
	}
	return give_row(zan, COLUMNS, row);
}

/* The subject's lines, with the units that the file leaves unsaid. NULL for another line. */
static const char *subject_unit(const char *line)
{
	if (strncasecmp(line, "groesse=", strlen("groesse=")) == 0)
		return "cm";
	if (strncasecmp(line, "gewicht=", strlen("gewicht=")) == 0)
		return "kg";
	return strncasecmp(line, "geschlecht=", strlen("geschlecht=")) == 0 ? "" : NULL;
}

static bool is_breath(const char *line)
{
	size_t digits = *line == 'B' || *line == 'b' ? strspn(line + 1, "0123456789") : 0;

	return digits && line[1 + digits] == '=';
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	struct zan *zan = (struct zan *)rows;
	int status;

	if (zan->holds_breath)
		return give_breath(zan, row, error);
	while ((status = zan->lines->next(zan->lines, &zan->line, error)) > 0) {
		const char *first = row_text(&zan->line, 0), *decimals = row_text(&zan->line, 1);

		if (is_breath(first))
			return zan->has_header ? give_breath(zan, row, error) :
						 give_header(zan, row);
		if (zan->has_header)
			continue;
		if (strncasecmp(first, "P=", 2) == 0 && declare(zan, error))
			return -1;
		if (subject_unit(first)) {
			snprintf(zan->texts[0], TEXT_BYTES, "%.32s%s%.8s %s", first,
				 *decimals ? "." : "", decimals, subject_unit(first));
			return give_row(zan, 1, row);
		}
	}
	if (!status && !zan->has_header)
		return refuse(error, "%s: this ZAN file holds no breaths", rows->path);
	return status;
}

static void close_rows(struct rows *rows)
{
	struct zan *zan = (struct zan *)rows;

	zan->lines->close(zan->lines);
	free(zan);
}

static int load_zan(const struct import_request *request, struct trial *trial, struct error *error)
{
	struct rows *lines = delimited_open(request->path, ',', error);
	struct zan *zan;

	if (!lines)
		return -1;
	inventory_name(request, "ZAN export", "exercise");
	zan = xcalloc(1, sizeof(*zan));
	zan->rows = (struct rows){ request->path, 0, next_row, close_rows };
	zan->lines = lines;
	return table_import(&zan->rows, request, trial, error);
}

static int recognise_zan(const unsigned char *head, size_t size)
{
	char text[IMPORT_HEAD_BYTES + 1];
	size_t length = 0;

	/* Without its zeros, UTF-16 reads as ASCII. */
	for (size_t i = 0; i < size && i < IMPORT_HEAD_BYTES; i++)
		if (head[i])
			text[length++] = (char)head[i];
	text[length] = '\0';
	return strcasestr(text, "[parameter]") && strcasestr(text, "P=") &&
			       strcasestr(text, "[person]") ?
		       5 :
		       0;
}

const struct importer zan_importer = {
	.name = "zan",
	.recognise = recognise_zan,
	.load = load_zan,
};
