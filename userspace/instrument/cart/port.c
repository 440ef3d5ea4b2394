// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/port.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define READ_BYTES     (1 << 17)
#define SILENT_S       0.5
#define SILENT_PERIODS 3
#define RETELL_NS      (5 * NS_PER_S)
#define QUIET_NS       (NS_PER_S / 2)
#define LOST	       DEVICE_COUNTERS

void sink_fault(const struct source_sink *sink, bool fatal, const char *format, ...)
{
	autofree char *text = NULL;
	va_list args;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	sink->fault(sink->context, fatal, text);
}

void port_open(struct port *port, int wake_fd)
{
	port->bytes = xcalloc(READ_BYTES, 1);
	for (size_t i = 0; i < DEVICE_COUNTERS; i++)
		port->tallies[i].count = port->tallies[i].told = -1;
	port->keeper = keeper_start(&port->spec, port->streaming, wake_fd);
}

void port_close(struct port *port)
{
	connection_free(port->connection);
	keeper_stop(port->keeper);
	layout_clear(&port->layout);
	free(port->trouble);
	free(port->bytes);
}

bool port_was_tried(const struct port *port)
{
	return port->layout.stream_count || port->trouble;
}

bool port_is_present(const struct port *port)
{
	return port->layout.stream_count && !port->trouble;
}

static void reconnect(struct port *port)
{
	connection_free(port->connection);
	port->connection = NULL;
	port->silent = false;
	keeper_reconnect(port->keeper, port->streaming);
}

void port_stream(struct port *port, bool streaming)
{
	if (port->streaming == streaming)
		return;
	port->streaming = streaming;
	reconnect(port);
}

void port_forget(struct port *port)
{
	port->reader.has_row = false;
	port->reader.scan_ns = 0;
	for (size_t i = 0; i < ARRAY_SIZE(port->tallies); i++)
		port->tallies[i] = (struct tally){ port->tallies[i].count, port->tallies[i].count };
}

int port_fd(const struct port *port)
{
	return port->connection ? port->connection->fd : -1;
}

static void lose(struct port *port, const char *why, const struct source_sink *sink)
{
	bool was_present = port_is_present(port);

	free(port->trouble);
	port->trouble = xstrdup(why);
	if (port->connection)
		reconnect(port);
	if (!was_present)
		return;
	sink_fault(sink, false, "'%s' was lost: %s", port->spec.label, why);
	port->events->broken(port, false, sink);
}

static bool same_stream(const struct stream *a, const struct stream *b)
{
	if (a->rate_hz != b->rate_hz || a->points != b->points ||
	    a->channel_count != b->channel_count)
		return false;
	for (size_t i = 0; i < a->channel_count; i++)
		if (!text_equal(a->channels[i].label, b->channels[i].label) ||
		    a->channels[i].offset != b->channels[i].offset ||
		    a->channels[i].scale != b->channels[i].scale)
			return false;
	for (size_t i = 0; i < a->attributes.count; i++)
		if (!text_equal(a->attributes.given[i].value,
				settings_text(&b->attributes, a->attributes.given[i].key)))
			return false;
	return true;
}

static void adopt(struct port *port, struct connection *connection, const struct source_sink *sink)
{
	bool changed = port->layout.stream_count &&
		       !same_stream(port->layout.streams, connection->layout.streams);

	port->connection = connection;
	layout_clear(&port->layout);
	layout_copy(&port->layout, &connection->layout);
	free(port->trouble);
	port->trouble = NULL;
	port->heard_ns = clock_now_ns();
	port->size = 0;
	scan_reader_restart(&port->reader);
	if (changed)
		port->events->broken(port, true, sink);
}

static void take_news(struct port *port, const struct source_sink *sink)
{
	struct keeper_news news = keeper_take(port->keeper);

	if (news.connection && port->connection) {
		/* The keeper's word of trouble was replaced before it was taken. */
		connection_free(news.connection);
		lose(port, "it was restarted", sink);
	} else if (news.connection) {
		adopt(port, news.connection, sink);
	} else if (news.trouble) {
		lose(port, news.trouble, sink);
	}
	free(news.trouble);
	for (size_t i = 0; news.has_counters && i < DEVICE_COUNTERS; i++) {
		struct tally *tally = &port->tallies[i];

		/* A driver that is bound again counts from 0. */
		if (tally->count < 0 || news.counters[i] < tally->count)
			tally->told = news.counters[i];
		tally->count = news.counters[i];
	}
}

static void take_scans(struct port *port, const struct source_sink *sink)
{
	const struct scan_format *format = &port->connection->format;
	int64_t latest_ns = port->spec.uri ? INT64_MAX : port->heard_ns + NS_PER_S;
	size_t used = 0;

	for (; used + format->size <= port->size; used += format->size) {
		struct row row;
		enum scan_outcome outcome = scan_read(&port->reader, format, port->layout.streams,
						      port->bytes + used, latest_ns, &row);

		if (outcome == SCAN_FOREIGN) {
			lose(port, "another program restarted its buffer", sink);
			return;
		}
		if (outcome == SCAN_ROW)
			port->events->row(port, &row, sink);
		else
			used += format->size * scan_skim(&port->reader, format,
							 port->layout.streams,
							 port->bytes + used + format->size,
							 (port->size - used) / format->size - 1);
	}
	port->size -= used;
	memmove(port->bytes, port->bytes + used, port->size);
}

/* One read takes all that is waiting, which a refill of libiio's fixed size would not. */
static void read_scans(struct port *port, const struct source_sink *sink)
{
	ssize_t count = read(port_fd(port), port->bytes + port->size, READ_BYTES - port->size);

	if (count > 0) {
		port->size += (size_t)count;
		port->heard_ns = clock_now_ns();
		port->silent = false;
		take_scans(port, sink);
	} else if (!count) {
		lose(port, port->spec.uri ? "iiod sends no more" : "its driver was unbound", sink);
	} else if (errno != EAGAIN && errno != EINTR) {
		lose(port, errno == ENODEV ? "its driver was unbound" : strerror(errno), sink);
	}
}

static bool is_overdue(const struct port *port, int64_t now_ns)
{
	return port_fd(port) >= 0 && !port->spec.is_valves && !port->silent &&
	       (double)(now_ns - port->heard_ns) / NS_PER_S >
		       SILENT_S + SILENT_PERIODS / port->layout.streams->rate_hz;
}

/* A fault that goes on is told every few seconds, with what it has cost since, and when it is over. */
static bool is_due(struct tally *tally, int64_t now_ns)
{
	if (tally->count != tally->seen) {
		tally->seen = tally->count;
		tally->seen_ns = now_ns;
	}
	return tally->count > tally->told &&
	       (!tally->told_ns || now_ns >= tally->told_ns + RETELL_NS ||
		now_ns >= tally->seen_ns + QUIET_NS);
}

static void tell_tallies(struct port *port, int64_t now_ns, const struct source_sink *sink)
{
	autofree char *text = NULL;

	port->tallies[LOST].count = port->reader.lost;
	for (size_t i = 0; i < ARRAY_SIZE(port->tallies); i++) {
		struct tally *tally = &port->tallies[i];

		if (!is_due(tally, now_ns))
			continue;
		text_append(&text, "%s%s: %" PRId64, text ? ", " : "",
			    i == LOST ? "lost scans" : device_counters[i].words,
			    tally->count - tally->told);
		*tally = (struct tally){ tally->count, tally->count, now_ns };
	}
	if (text)
		sink_fault(sink, false, "'%s' had %s", port->spec.label, text);
}

void port_service(struct port *port, bool readable, const struct source_sink *sink)
{
	int64_t now_ns = clock_now_ns();

	if ((readable && port_fd(port) >= 0) || is_overdue(port, now_ns))
		read_scans(port, sink);
	take_news(port, sink);
	if (is_overdue(port, now_ns)) {
		port->silent = true;
		sink_fault(sink, false, "'%s' has fallen silent", port->spec.label);
	}
	tell_tallies(port, now_ns, sink);
}

void port_health(const struct port *port, struct health *health)
{
	size_t count = 0;

	snprintf(health->name, sizeof(health->name), "%s", port->spec.label);
	if (!port_is_present(port)) {
		health->state = HEALTH_ABSENT;
		snprintf(health->detail, sizeof(health->detail), "%s",
			 port->trouble ? port->trouble : "it has not answered yet");
	} else if (port->silent) {
		health->state = HEALTH_SILENT;
		snprintf(health->detail, sizeof(health->detail), "no scan for %.1f s",
			 (double)(clock_now_ns() - port->heard_ns) / NS_PER_S);
	} else {
		health->state = port_fd(port) < 0 ? HEALTH_IDLE : HEALTH_OK;
	}
	health->rate_hz = port->layout.stream_count ? port->layout.streams->rate_hz : 0;
	health->lost_scans = port->reader.lost;
	for (size_t i = 0; i < DEVICE_COUNTERS; i++) {
		if (port->tallies[i].count < 0)
			continue;
		health->counters[count].name = device_counters[i].name;
		health->counters[count++].count = port->tallies[i].count;
	}
}
