// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/feed.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/cart/feed-reader.h"
#include "instrument/cart/link.h"
#include "instrument/cart/port.h"
#include "instrument/protocols/shutter-control.h"

/* A feed that sends more than this within a window is dropped, which bounds its cost to the loop. */
#define WINDOW_BYTES 16384
#define WINDOW_NS    (NS_PER_S / 20)

/* A connection that has given nothing usable for this long beyond its timeout is made anew. */
#define USELESS_NS (10 * NS_PER_S)

/* The operator is told of one feed no more often than this. */
#define TELL_NS (10 * NS_PER_S)

struct feed {
	struct source source;
	struct feed_spec spec;
	struct link link;
	struct feed_reader reader;
	const struct source_sink *sink;
	size_t stream;
	int64_t now_ns, connections;
	int64_t window_ns;
	size_t window_bytes;

	double outputs[FEED_OUTPUTS];
	bool sending, changed; /* This test has given an output; one is new. */
	int64_t sent_ns;

	bool needed, told;
	int64_t tell_ns;
};

static struct feed *feed_of(struct source *source)
{
	return (struct feed *)source;
}

static int64_t to_ns(double time_s)
{
	return llround(time_s * NS_PER_S);
}

static void describe(struct source *source, struct layout *layout)
{
	struct feed *feed = feed_of(source);
	const struct feed_spec *spec = &feed->spec;
	autofree char *name = xasprintf(FEED_STREAM_PREFIX "%s", spec->name);
	struct stream *stream;

	feed->stream = layout->stream_count;
	if (!spec->column_count || layout->stream_count == LAYOUT_MAX_STREAMS) {
		feed->stream = SIZE_MAX;
		return;
	}
	stream = layout_add_stream(layout, name, 1 / spec->period_s);
	stream->real = true;
	for (const struct feed_column *column = spec->columns;
	     column < spec->columns + spec->column_count; column++) {
		const struct unit unit = unit_named(column->unit);
		struct channel *channel = stream_add_channel(stream, column->signal, unit.factor);

		channel->offset = unit.offset / unit.factor;
		snprintf(channel->unit, sizeof(channel->unit), "%s", column->unit);
		layout_bind(layout, column->signal, name, column->signal);
	}
}

static int begin(struct source *source, const struct source_test *test, struct error *error)
{
	struct feed *feed = feed_of(source);

	if (feed->spec.column_count && feed->stream == SIZE_MAX)
		return refuse(error, "there are too many devices to record the feed '%s'",
			      feed->spec.name);
	feed->needed = feed->spec.column_count && run_needs_stream(test->run, feed->stream);
	feed->told = false;
	feed->tell_ns = INT64_MIN;
	return 0;
}

static void end(struct source *source)
{
	struct feed *feed = feed_of(source);

	feed->needed = feed->sending = false;
	feed->changed |= feed->outputs[FEED_LOAD] != 0;
	for (enum feed_output what = 0; what < FEED_OUTPUTS; what++)
		feed->outputs[what] = what == FEED_LOAD ? 0 : NAN;
}

static enum feed_output output_of(const struct action *action)
{
	if (action->type == ACTION_LOAD && !isnan(action->value))
		return FEED_LOAD;
	if (action->type == ACTION_VALUE && text_equal(action->name, VALUE_TIDAL_VOLUME))
		return FEED_TIDAL_VOLUME;
	if (action->type == ACTION_VALUE && text_equal(action->name, VALUE_ALVEOLAR_VENTILATION))
		return FEED_ALVEOLAR_VENTILATION;
	return FEED_OUTPUTS;
}

/* Only noted here: the cart is served first, and a breath's values then go out together. */
static void act(struct source *source, const struct action *action)
{
	struct feed *feed = feed_of(source);
	enum feed_output what = output_of(action);

	for (size_t i = 0; i < feed->spec.sent_count; i++) {
		if (feed->spec.sent[i].what != what)
			continue;
		feed->outputs[what] = action->value;
		feed->sending = feed->changed = true;
	}
}

static void send_outputs(struct feed *feed)
{
	const struct feed_spec *spec = &feed->spec;
	bool is_due = feed->sending && feed->now_ns >= feed->sent_ns + to_ns(spec->period_s);
	autofree char *line = NULL;
	double values[FEED_OUTPUTS];

	if (!spec->sent_count || (!feed->changed && !is_due))
		return;
	for (size_t i = 0; i < spec->sent_count; i++)
		values[i] = feed->outputs[spec->sent[i].what] / spec->sent[i].unit.factor;
	line = feed_line_format(values, spec->sent_count);
	link_write(&feed->link, line, feed->now_ns);
	feed->changed = false;
	feed->sent_ns = feed->now_ns;
}

static void take_row(const struct row *row, void *context)
{
	struct feed *feed = context;

	feed->sink->row(feed->sink->context, feed->stream, row);
}

static void receive(struct feed *feed)
{
	char bytes[WINDOW_BYTES];
	size_t size = link_read(&feed->link, bytes, sizeof(bytes), feed->now_ns);

	if (clock_now_ns() >= feed->window_ns + WINDOW_NS) {
		feed->window_ns = clock_now_ns();
		feed->window_bytes = 0;
	}
	feed->window_bytes += size;
	if (feed->window_bytes >= WINDOW_BYTES)
		link_drop(&feed->link, "The instrument sends too much at once", feed->now_ns);
	else if (feed->spec.column_count)
		feed_reader_push(&feed->reader, bytes, size, feed->now_ns);
}

/* How long it is since the feed's timeout ran out; negative before that. */
static int64_t overdue_ns(const struct feed *feed)
{
	if (!feed->spec.column_count)
		return -1;
	return feed->now_ns - feed->reader.taken_ns - to_ns(feed->spec.timeout_s);
}

static bool health(struct source *source, size_t index, struct health *health)
{
	const struct feed *feed = feed_of(source);
	const struct feed_reader *reader = &feed->reader;
	const struct link *link = &feed->link;

	if (index)
		return false;
	*health = (struct health){
		.lost_scans = reader->garbled + reader->late,
		.counters = { { "lines", reader->lines },
			      { "garbled_lines", reader->garbled },
			      { "late_lines", reader->late },
			      { "connections", feed->connections } },
	};
	snprintf(health->name, sizeof(health->name), "%s", feed->spec.name);
	if (link->state != LINK_UP) {
		health->state = HEALTH_ABSENT;
		snprintf(health->detail, sizeof(health->detail), "%.64s port %.5s: %s", link->host,
			 link->port, *link->trouble ? link->trouble : "No answer yet");
	} else if (reader->refusing) {
		health->state = HEALTH_SILENT;
		snprintf(health->detail, sizeof(health->detail), "%.200s", reader->why.text);
	} else if (overdue_ns(feed) > 0) {
		health->state = HEALTH_SILENT;
		snprintf(health->detail, sizeof(health->detail), "no line for over %g s",
			 feed->spec.timeout_s);
	} else {
		health->rate_hz = feed->spec.column_count ? 1 / feed->spec.period_s : 0;
	}
	return true;
}

/* One fault for each outage of a feed that this test uses. */
static void tell_trouble(struct feed *feed)
{
	struct health now;

	if ((!feed->needed && !feed->sending) || feed->now_ns < feed->tell_ns)
		return;
	health(&feed->source, 0, &now);
	if (now.state != HEALTH_OK && !feed->told) {
		sink_fault(feed->sink, false, "the feed '%s' %s: %s", now.name,
			   now.state == HEALTH_ABSENT ? "is absent" : "has a gap", now.detail);
		feed->tell_ns = feed->now_ns + TELL_NS;
	}
	feed->told = now.state != HEALTH_OK;
}

static size_t watch(struct source *source, struct pollfd *fds)
{
	fds[0] = link_watch(&feed_of(source)->link);
	return 1;
}

static void service(struct source *source, const struct pollfd *fds, const struct source_sink *sink)
{
	struct feed *feed = feed_of(source);

	feed->sink = sink;
	feed->now_ns = sink->now_ns;
	if (feed->link.state == LINK_UP && fds->revents) {
		receive(feed);
	} else if (link_advance(&feed->link, fds->revents, feed->now_ns)) {
		feed_reader_restart(&feed->reader, feed->now_ns);
		feed->connections++;
		feed->changed = true;
	}
	if (feed->link.state == LINK_UP && overdue_ns(feed) > USELESS_NS)
		link_drop(&feed->link, "The instrument sent no usable line", feed->now_ns);
	if (feed->link.state == LINK_UP)
		send_outputs(feed);
	tell_trouble(feed);
}

static void close_feed(struct source *source)
{
	link_close(&feed_of(source)->link);
	free(source);
}

static const struct source_ops ops = {
	.describe = describe,
	.begin = begin,
	.end = end,
	.watch = watch,
	.service = service,
	.act = act,
	.health = health,
	.close = close_feed,
};

struct source *feed_open(const struct config *config, const struct config_section *section,
			 struct error *error)
{
	struct feed *feed = xcalloc(1, sizeof(*feed));

	if (feed_spec_read(&feed->spec, config, section, error)) {
		free(feed);
		return NULL;
	}
	feed->source.ops = &ops;
	feed->reader = (struct feed_reader){ &feed->spec, take_row, feed };
	link_init(&feed->link, feed->spec.host, feed->spec.port);
	end(&feed->source);
	return &feed->source;
}
