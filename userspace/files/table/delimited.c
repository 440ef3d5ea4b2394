// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/delimited.h"

#include <csv.h>
#include <string.h>

#include "core/base/memory.h"
#include "files/table/bounds.h"
#include "files/table/cell.h"
#include "files/table/decoder.h"

#define CHUNK_BYTES  (1 << 17)
#define BUFFER_BYTES (TABLE_MAX_LINE_BYTES + CHUNK_BYTES)
#define SNIFF_LINES  300
#define DELIMITERS   "\t;|, " /* In order of preference. */

struct delimited {
	struct rows rows;
	struct decoder *decoder;
	char *buffer, *at, *end; /* The bytes from at to end are unread; a zero follows them. */
	bool drained;
	size_t line;

	struct row_cell cells[TABLE_MAX_COLUMNS];
	size_t count; /* May pass the limit; the cells beyond it are not kept. */

	struct csv_parser parser; /* For lines that have quotes. */
	char *unquoted;
	size_t unquoted_bytes;
	bool row_ended;
};

static int refill(struct delimited *file, struct error *error)
{
	size_t kept = file->end - file->at;
	ssize_t got;

	memmove(file->buffer, file->at, kept);
	file->at = file->buffer;
	got = decoder_read(file->decoder, file->buffer + kept, CHUNK_BYTES, error);
	if (got < 0)
		return -1;
	file->drained = !got;
	file->end = file->buffer + kept + got;
	*file->end = '\0';
	return 0;
}

static char *line_end(const struct delimited *file, char *at, bool *has_zeros)
{
	for (at += strcspn(at, "\r\n"); at < file->end && !*at; at += strcspn(at, "\r\n")) {
		*has_zeros = true;
		at++;
	}
	return at;
}

/*
 * Loggers leave zero bytes at the ends of lines and cells. Anywhere else they have taken the place
 * of text. The rest moves up to the line's end; gives its new start, or NULL.
 */
static char *drop_zeros(char *start, char *stop, char delimiter)
{
	char *to = stop;

	while (start < stop && !*start)
		start++;
	for (char *at = stop; at-- > start;) {
		if (*at)
			*--to = *at;
		else if (to < stop && (*to != delimiter || !at[-1]))
			return NULL;
	}
	return to;
}

/* 1 with the next line, which is not yet ended by a zero; 0 at the end of the file; or -1. */
static int next_line(struct delimited *file, char **start, char **stop, struct error *error)
{
	bool has_zeros = false;
	char *at;

	file->line++;
	for (;;) {
		at = line_end(file, file->at, &has_zeros);
		if (at - file->at > TABLE_MAX_LINE_BYTES - 2)
			return refuse(error, "the line is longer than the limit of %d MiB",
				      TABLE_MAX_LINE_BYTES >> 20);
		if (at + 1 < file->end || file->drained)
			break;
		if (refill(file, error))
			return -1;
	}
	if (file->at == file->end)
		return 0;
	*start = has_zeros ? drop_zeros(file->at, at, file->rows.delimiter) : file->at;
	if (!*start)
		return refuse(error,
			      "the line holds a zero byte within a cell: part of its text is lost");
	*stop = at;
	file->at = at + (at < file->end) + (at[0] == '\r' && at[1] == '\n');
	return 1;
}

static void add_cell(struct delimited *file, char *start, char *stop)
{
	if (file->count < TABLE_MAX_COLUMNS)
		file->cells[file->count].text = cell_trim(start, stop);
	file->count++;
}

/* False, with the line untouched, if it has a quote. */
static bool split_plain(struct delimited *file, char *start, char *stop)
{
	char delimiter = file->rows.delimiter;

	if (memchr(start, '"', stop - start))
		return false;
	for (char *at = start; at < stop; at++) {
		if (*at == delimiter) {
			add_cell(file, start, at);
			start = at + 1;
		}
	}
	add_cell(file, start, stop);
	return true;
}

/* A unit in brackets stays with the word before it, and a time with its date. */
static bool continues_cell(const char *start, const char *next)
{
	size_t date = strspn(start, "0123456789-/."), hours = strspn(next, "0123456789");

	if (*next == '[' || *next == '(')
		return !strchr("[(", *start) && !strchr("0123456789", next[1]);
	return date >= 8 && start + date + 1 == next && strpbrk(start + 1, "-/") < next && hours &&
	       next[hours] == ':';
}

static void split_blanks(struct delimited *file, char *at, char *stop)
{
	*stop = '\0';
	for (at += strspn(at, " \t"); at < stop; at += strspn(at, " \t")) {
		char *start = at, *closing = *at == '"' ? strchr(at + 1, '"') : NULL;

		if (closing) {
			start++;
			at = closing;
		} else {
			at += strcspn(at, " \t");
			if (*at == ' ' && at[1] && continues_cell(start, at + 1))
				at += 1 + strcspn(at + 1, " \t");
		}
		add_cell(file, start, at);
		at += at < stop;
	}
}

static void on_quoted_cell(void *text, size_t length, void *context)
{
	struct delimited *file = context;
	char *copy = file->unquoted + file->unquoted_bytes;

	if (length)
		memcpy(copy, text, length);
	file->unquoted_bytes += length + 1;
	/* A spreadsheet keeps as text the quotes that follow a blank, and then quotes those. */
	if (length > 2 && copy[0] == ' ' && copy[1] == '"' && copy[length - 1] == '"')
		add_cell(file, copy + 2, copy + length - 1);
	else
		add_cell(file, copy, copy + length);
}

static void on_quoted_row(int terminator, void *context)
{
	((struct delimited *)context)->row_ended = true;
}

static int is_blank(unsigned char c)
{
	return c == ' ';
}

static void parse_quoted(struct delimited *file, const char *start, const char *stop)
{
	csv_parse(&file->parser, start, stop - start, on_quoted_cell, on_quoted_row, file);
	csv_parse(&file->parser, "\n", 1, on_quoted_cell, on_quoted_row, file);
}

static void begin_quoted(struct delimited *file)
{
	csv_fini(&file->parser, NULL, NULL, NULL);
	csv_set_delim(&file->parser, file->rows.delimiter);
	file->unquoted_bytes = 0;
	file->row_ended = false;
}

/* A quoted cell may go on over further lines. */
static int split_quoted(struct delimited *file, char *start, char *stop, struct error *error)
{
	size_t first_line = file->line, bytes = 0;
	int status = 1;

	begin_quoted(file);
	while (status > 0) {
		bytes += stop - start + 1;
		if (bytes > TABLE_MAX_LINE_BYTES)
			break;
		parse_quoted(file, start, stop);
		if (file->row_ended)
			return 0;
		if (!*stop && file->line == first_line)
			return 0; /* The file was cut inside the cell, which is left out. */
		status = next_line(file, &start, &stop, error);
	}
	if (status < 0)
		return -1;
	file->line = first_line;
	return refuse(error, "a quotation mark opens here and is never closed");
}

static char *skip_byte_order_mark(char *start)
{
	return *start == '\xef' && strncmp(start, "\ufeff", 3) == 0 ? start + 3 : start;
}

static int split(struct delimited *file, struct table_row *row, struct error *error)
{
	char *start, *stop;
	int status = next_line(file, &start, &stop, error);

	if (status <= 0)
		return status;
	start = skip_byte_order_mark(start);
	*row = (struct table_row){ file->cells, .line = file->line, .is_unfinished = !*stop };
	row->is_comment = *start == '#' && (start[1] != file->rows.delimiter || start[1] == ' ') &&
			  strncmp(start, "#N/A", 4) != 0;
	start += row->is_comment;

	file->count = 0;
	if (file->rows.delimiter == ' ')
		split_blanks(file, start, stop);
	else if (!split_plain(file, start, stop) && split_quoted(file, start, stop, error))
		return -1;
	if (file->count > TABLE_MAX_COLUMNS)
		return refuse(error, "the line has %zu columns, and the limit is %d", file->count,
			      TABLE_MAX_COLUMNS);
	row->count = file->count;
	return 1;
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	struct delimited *file = (struct delimited *)rows;
	int status = split(file, row, error);

	if (status < 0)
		error_prefix(error, "%s:%zu", rows->path, file->line);
	return status;
}

/* The share of the line's cells that the present delimiter makes into values. */
static double share_of_values(struct delimited *file, const char *line, size_t length)
{
	autofree char *copy = xcalloc(length + 1, 1);
	size_t filled = 0, values = 0, kept = 0;

	for (size_t i = 0; i < length; i++)
		if (line[i])
			copy[kept++] = line[i];
	length = kept;
	file->count = 0;
	if (file->rows.delimiter == ' ') {
		split_blanks(file, copy, copy + length);
	} else if (!split_plain(file, copy, copy + length)) {
		begin_quoted(file);
		parse_quoted(file, copy, copy + length);
	}
	for (size_t i = 0; i < file->count && i < TABLE_MAX_COLUMNS; i++) {
		filled += *file->cells[i].text != '\0';
		values += cell_is_value(file->cells[i].text);
	}
	/* A line without values still counts a little, so that a lone header is split. */
	return filled > 1 ? (double)values / (double)filled + 1e-6 : 0;
}

static char find_delimiter(struct delimited *file)
{
	double best_score = 0;
	char best = ';'; /* A single column may have decimal commas. */

	for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
		char *at = file->at;
		double score = 0;

		file->rows.delimiter = *delimiter;
		for (int line = 0; line < SNIFF_LINES && at < file->end; line++) {
			bool has_zeros;
			size_t length = line_end(file, at, &has_zeros) - at;

			score += share_of_values(file, at, length);
			at += length + strspn(at + length, "\r\n");
		}
		/* Blanks also part the words of titles and notes, so they must win clearly. */
		if (score > best_score * (*delimiter == ' ' ? 1.5 : 1.01)) {
			best_score = score;
			best = *delimiter;
		}
	}
	return best;
}

static void close_rows(struct rows *rows)
{
	struct delimited *file = (struct delimited *)rows;

	decoder_close(file->decoder);
	csv_free(&file->parser);
	free(file->buffer);
	free(file->unquoted);
	free(file);
}

struct rows *delimited_open(const char *path, char delimiter, struct error *error)
{
	struct decoder *decoder = decoder_open(path, error);
	struct delimited *file;

	if (!decoder)
		return NULL;
	file = xcalloc(1, sizeof(*file));
	file->rows = (struct rows){ path, delimiter, next_row, close_rows, decoder_size(decoder) };
	file->decoder = decoder;
	file->buffer = file->at = file->end = xrealloc(NULL, BUFFER_BYTES + 1, 1);
	file->unquoted = xrealloc(NULL, TABLE_MAX_LINE_BYTES + 1, 1);
	csv_init(&file->parser, 0);
	csv_set_space_func(&file->parser, is_blank);
	if (refill(file, error)) {
		error_prefix(error, "%s", path);
		close_rows(&file->rows);
		return NULL;
	}
	if (!delimiter)
		file->rows.delimiter = find_delimiter(file);
	return &file->rows;
}
