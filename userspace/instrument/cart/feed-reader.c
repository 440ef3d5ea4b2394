// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/feed-reader.h"

#include <math.h>
#include <string.h>

#include "core/base/clock.h"

/* How much slower than ours an instrument's clock may run, before its lines seem late. */
#define CLOCK_DRIFT 1e-3

/* In periods. Without a clock, lines that come closer than this have been waiting somewhere. */
#define BUNCHED 0.2

static double seconds(int64_t ns)
{
	return (double)ns / NS_PER_S;
}

void feed_reader_restart(struct feed_reader *reader, int64_t now_ns)
{
	reader->line = (struct feed_line){ 0 };
	reader->has_boundary = reader->has_heard = reader->refusing = false;
	reader->after_loss = true;
	reader->taken_ns = now_ns;
}

static int read_line(struct feed_reader *reader, double *clock_s)
{
	const struct feed_spec *spec = reader->spec;
	const char *fields[FEED_MAX_FIELDS];
	struct error *why = &reader->why;

	if (feed_line_split(&reader->line, fields, spec->field_count, why))
		return -1;
	for (size_t i = 0; i < spec->column_count; i++)
		if (feed_field_read(fields, spec->columns[i].field, &reader->raw[i], why))
			return -1;
	if (spec->clock_unit_s == 0)
		return 0;
	if (feed_field_read(fields, spec->clock_field, clock_s, why))
		return -1;
	*clock_s *= spec->clock_unit_s;
	return isnan(*clock_s) ? refuse(why, "its clock is missing") : 0;
}

/* No line comes before it was sent, so the quickest so far shows best how the two clocks stand. */
static int age_by_clock(struct feed_reader *reader, double clock_s, int64_t now_ns)
{
	double step_s = clock_s - reader->clock_s, waited_s = seconds(now_ns - reader->heard_ns);

	reader->clock_s = clock_s;
	if (!reader->has_heard) {
		reader->age_s = 0;
		return 0;
	}
	if (step_s <= 0) {
		reader->age_s = 0;
		return refuse(&reader->why, "its clock %s",
			      step_s < 0 ? "went back" : "stood still");
	}
	reader->after_loss |= step_s > reader->spec->timeout_s;
	reader->age_s = fmax(0, reader->age_s + waited_s * (1 - CLOCK_DRIFT) - step_s);
	if (reader->age_s > reader->spec->timeout_s)
		return refuse(&reader->why, "a line came %.1f s late", reader->age_s);
	return 0;
}

static int age_by_arrival(struct feed_reader *reader, bool is_newest, int64_t now_ns)
{
	double waited_s = seconds(now_ns - reader->heard_ns);

	if (reader->has_heard && waited_s > reader->spec->timeout_s)
		return refuse(&reader->why, "a line came after %.1f s", waited_s);
	if (!is_newest || (reader->has_heard && waited_s < BUNCHED * reader->spec->period_s))
		return refuse(&reader->why, "its lines came in a bunch");
	return 0;
}

static void lose(struct feed_reader *reader, int64_t *counter)
{
	++*counter;
	reader->refusing = reader->after_loss = true;
}

static void give_row(struct feed_reader *reader, int64_t now_ns)
{
	int64_t time_ns = now_ns - llround(reader->age_s * NS_PER_S);

	if (reader->lines && time_ns <= reader->row_ns) {
		error_set(&reader->why, false, "its lines came in a bunch");
		lose(reader, &reader->late);
		return;
	}
	reader->sequence += 1 + reader->after_loss;
	reader->refusing = reader->after_loss = false;
	reader->row_ns = time_ns;
	reader->taken_ns = now_ns;
	reader->lines++;
	reader->take(&(struct row){ reader->sequence, time_ns, reader->raw }, reader->context);
}

static void take_line(struct feed_reader *reader, bool is_newest, int64_t now_ns)
{
	double clock_s = 0;
	int status;

	if (read_line(reader, &clock_s)) {
		error_prefix(&reader->why, "a line is garbled");
		lose(reader, &reader->garbled);
		return;
	}
	status = reader->spec->clock_unit_s > 0 ? age_by_clock(reader, clock_s, now_ns) :
						  age_by_arrival(reader, is_newest, now_ns);
	reader->has_heard = true;
	reader->heard_ns = now_ns;
	if (status)
		lose(reader, &reader->late);
	else
		give_row(reader, now_ns);
}

/* Whether another line that is not blank ends within these bytes. */
static bool has_line(const char *bytes, size_t size)
{
	char first = '\0';

	for (size_t i = 0; i < size; i++) {
		if (bytes[i] == '\n' || bytes[i] == '\r') {
			if (first && first != '#')
				return true;
			first = '\0';
		} else if (!first && bytes[i] != ' ' && bytes[i] != '\t') {
			first = bytes[i];
		}
	}
	return false;
}

void feed_reader_push(struct feed_reader *reader, const char *bytes, size_t size, int64_t now_ns)
{
	for (size_t i = 0; i < size; i++) {
		if (!feed_line_add(&reader->line, bytes[i]))
			continue;
		/* The connection may have begun in the middle of a number. */
		if (reader->has_boundary && !feed_line_is_blank(&reader->line))
			take_line(reader, !has_line(bytes + i + 1, size - i - 1), now_ns);
		reader->has_boundary = true;
	}
}
