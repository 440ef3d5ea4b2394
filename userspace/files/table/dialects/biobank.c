// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * UK Biobank's data field 3066: "blow1,COUNT," and then the expired volume in mL every 10 ms. A blow
 * is a row, or one cell in a participant's row. Each blow is a block.
 */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/inventory.h"
#include "files/table/cell.h"
#include "files/table/dialect.h"
#include "files/table/table.h"

#define STEP_S	       0.01
#define FEWEST_VOLUMES 20

struct biobank {
	struct rows rows;
	size_t wanted, blows;
	long last_number;
	bool has_others; /* The blows' numbers start again: there are several participants. */

	char *text, *rest; /* Of the wanted blow, with commas. */
	size_t line, given;
	struct row_cell cells[2];
	char time[32];
};

/* The first "blow1" that a comma or the end follows, or NULL. */
static const char *find_blow(const char *text)
{
	for (const char *at = strcasestr(text, "blow"); at; at = strcasestr(at + 1, "blow"))
		if (isdigit((unsigned char)at[4]) &&
		    strchr(",", at[4 + strspn(at + 4, "0123456789")]))
			return at;
	return NULL;
}

static bool has_blow(const struct table_row *row)
{
	for (size_t column = 0; column < row->count; column++) {
		const char *blow = find_blow(row_text(row, column));

		if (blow &&
		    (strchr(blow, ',') ? strlen(blow) > FEWEST_VOLUMES :
					 cell_is_value(row_text(row, column + FEWEST_VOLUMES))))
			return true;
	}
	return false;
}

static bool recognise(const struct head *head)
{
	for (size_t i = 0; i < head->count && !head->recognised; i++)
		if (has_blow(&head->rows[i]))
			return true;
	return false;
}

/* One text, whichever delimiter parted the row. A tab ends a blow that was a cell. */
static char *join_cells(const struct table_row *row)
{
	size_t bytes = 1;
	char *text, *at;

	for (size_t i = 0; i < row->count; i++)
		bytes += strlen(row_text(row, i)) + 1;
	text = at = xcalloc(bytes, 1);
	for (size_t i = 0; i < row->count; i++) {
		at = stpcpy(at, row_text(row, i));
		*at++ = strchr(row_text(row, i), ',') ? '\t' : ',';
	}
	return text;
}

static void take_blows(struct biobank *bank, const struct table_row *row)
{
	autofree char *text = join_cells(row);

	for (const char *blow = find_blow(text), *next; blow; blow = next) {
		long number = strtol(blow + 4, NULL, 10);

		next = find_blow(blow + 1);
		bank->has_others |= bank->blows && number <= bank->last_number;
		bank->last_number = number;
		if (bank->blows++ != bank->wanted)
			continue;
		bank->line = row->line;
		bank->text = xasprintf("%.*s", next ? (int)(next - blow) : -1, blow);
		*strchrnul(bank->text, '\t') = '\0';
	}
}

/* Leaves only the volumes in bank->rest. A whole blow may have a few more than it states. */
static int check_count(struct biobank *bank, struct error *error)
{
	char *end = bank->text + strlen(bank->text);
	size_t count = 0;
	double stated;

	while (end[-1] == ',' || end[-1] == ' ')
		*--end = '\0';
	bank->rest = bank->text;
	strsep(&bank->rest, ",");
	if (!bank->rest || !cell_number(text_trim(strsep(&bank->rest, ",")), '.', &stated))
		return refuse(error, "%s:%zu: the blow does not say how many volumes it has",
			      bank->rows.path, bank->line);
	for (const char *at = bank->rest; at; at = strchr(at + 1, ','))
		count++;
	if ((double)count < stated)
		return refuse(error, "%s:%zu: the blow ends after %zu of its %.0f volumes",
			      bank->rows.path, bank->line, count, stated);
	return 0;
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	static char heading[] = "volume_mL";
	struct biobank *bank = (struct biobank *)rows;

	if (!bank->rest)
		return 0;
	if (bank->given)
		snprintf(bank->time, sizeof(bank->time), "%.2f",
			 (double)(bank->given - 1) * STEP_S);
	bank->cells[0] = (struct row_cell){ bank->time, true };
	bank->cells[1].text = bank->given++ ? text_trim(strsep(&bank->rest, ",")) : heading;
	*row = (struct table_row){ bank->cells, 2, bank->line };
	return 1;
}

static int read_blow(struct biobank *bank, struct rows *lines, const struct import_request *request,
		     struct trial *trial, struct error *error)
{
	struct table_row row;
	int status;

	while ((status = lines->next(lines, &row, error)) > 0)
		if (has_blow(&row))
			take_blows(bank, &row);
	if (status || inventory_count_blocks(request, bank->blows, trial, error) || !bank->text)
		return -1;
	if (bank->has_others && !settings_given(&trial->settings, "block"))
		return refuse(
			error,
			"%s: its %zu blows are of several participants or visits: give each a file, or choose one blow, as in --set block=1",
			request->path, bank->blows);
	return check_count(bank, error) ? -1 : table_read(&bank->rows, request, trial, error);
}

static int load(struct rows *lines, const struct import_request *request, struct trial *trial,
		struct error *error)
{
	struct biobank bank = { .rows = { lines->path, 0, next_row },
				.wanted = inventory_wanted_block(request, trial),
				.time = "time_s" };
	int status = read_blow(&bank, lines, request, trial, error);

	free(bank.text);
	return status;
}

const struct dialect biobank_dialect = {
	.format = "UK Biobank blows",
	.method = "spirometry",
	.recognise = recognise,
	.load = load,
};
