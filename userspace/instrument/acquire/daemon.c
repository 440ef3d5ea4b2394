// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/daemon.h"

#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/acquire/requests.h"
#include "instrument/acquire/session.h"
#include "instrument/acquire/status.h"
#include "instrument/cart/iio-cart.h"
#include "instrument/control/client.h"

#define TURN_MS	     100
#define SAVING_MS    10
#define HELD_UP_S    1.0
#define CLOCK_STEP_S 1.0

struct loop {
	struct station station;
	int signals;
	bool quitting;
	const char *state; /* As the subscribers last heard it. */
	int64_t turn_ns; /* By the cart's clock. */
	double wall_lead_s;
	int64_t watchdog_ns, fed_ns;
};

static void take_row(void *context, size_t stream, const struct row *row)
{
	struct station *station = context;

	if (station->session)
		session_row(station->session, stream, row);
}

static void take_edge(void *context, enum valve valve, bool on, const char *cause, int64_t time_ns)
{
	struct station *station = context;
	struct session *session = station->session;
	double time_s = session ? session_time(session, time_ns) : 0;

	station->valves[valve] = on;
	if (session)
		session_event(session, time_s, valve_name(valve), cause, on);
	server_publish(station->server, json_pack("{ss so? ss sb ss}", "type", "valve", "time_s",
						  session ? json_real(time_s) : NULL, "name",
						  valve_name(valve), "on", on, "cause", cause));
}

static void take_fault(void *context, bool fatal, const char *text)
{
	struct station *station = context;

	if (station->session)
		session_fault(station->session, fatal, text);
	else
		station_tell_fault(station, NAN, text);
}

/* The monotonic clock is read on both sides, since the daemon may be stopped between two readings. */
static double wall_lead_s(double unknown)
{
	double before_s = clock_now_s();
	struct timespec wall;

	clock_gettime(CLOCK_REALTIME, &wall);
	if (clock_now_s() - before_s > CLOCK_STEP_S / 4)
		return unknown;
	return (double)wall.tv_sec + (double)wall.tv_nsec / NS_PER_S - before_s;
}

static void check_clocks(struct loop *loop, int64_t now_ns)
{
	double away_s = (double)(now_ns - loop->turn_ns) / NS_PER_S;
	double lead_s = wall_lead_s(loop->wall_lead_s), step_s = lead_s - loop->wall_lead_s;
	char text[128];

	loop->turn_ns = now_ns;
	loop->wall_lead_s = lead_s;
	if (loop->station.session && away_s > HELD_UP_S) {
		snprintf(text, sizeof(text), "the daemon was held up for %.1f s", away_s);
		take_fault(&loop->station, false, text);
	}
	if (loop->station.session && fabs(step_s) > CLOCK_STEP_S) {
		snprintf(
			text, sizeof(text),
			"the wall clock stepped by %+.0f s; the samples' times do not depend on it",
			step_s);
		take_fault(&loop->station, false, text);
	}
}

static void take_signal(struct loop *loop)
{
	struct signalfd_siginfo info;

	if (read(loop->signals, &info, sizeof(info)) <= 0 || loop->quitting)
		return;
	loop->quitting = true;
	sd_notify(0, "STOPPING=1");
	if (loop->station.session)
		session_fault(loop->station.session, true, "the daemon was shut down");
}

static void tell_state(struct loop *loop)
{
	struct station *station = &loop->station;

	if (text_equal(loop->state, status_state(station)))
		return;
	loop->state = status_state(station);
	server_publish(station->server, status_make(station));
}

static void advance_session(struct loop *loop)
{
	struct station *station = &loop->station;
	json_t *end;

	tell_state(loop);
	end = station->session ? session_turn(station->session) : NULL;
	if (end) {
		session_free(station->session);
		station->session = NULL;
		station_log("%s: %s", message_text(end, "path"), message_text(end, "ending"));
		json_decref(station->last);
		station->last = json_incref(end);
		server_publish(station->server, end);
	}
	tell_state(loop);
}

static void feed_watchdog(struct loop *loop)
{
	if (loop->watchdog_ns && clock_now_ns() >= loop->fed_ns + loop->watchdog_ns / 4) {
		loop->fed_ns = clock_now_ns();
		sd_notify(0, "WATCHDOG=1");
	}
}

static void turn(struct loop *loop)
{
	struct station *station = &loop->station;
	const struct server_handler handler = requests_handler(station);
	struct source_sink sink = { take_row, take_edge, take_fault, station };
	struct pollfd fds[1 + SERVER_MAX_FDS + DAEMON_MAX_SOURCES * SOURCE_MAX_FDS];
	size_t firsts[DAEMON_MAX_SOURCES], count = 1, sources = station->source_count;

	fds[0] = (struct pollfd){ loop->signals, POLLIN };
	count += server_watch(station->server, fds + count);
	for (size_t i = 0; i < sources; i++) {
		firsts[i] = count;
		count += station->sources[i]->ops->watch(station->sources[i], fds + count);
	}
	poll(fds, count, text_equal(loop->state, "saving") ? SAVING_MS : TURN_MS);

	sink.now_ns = station_now_ns(station);
	check_clocks(loop, sink.now_ns);
	for (size_t i = 0; i < sources; i++)
		station->sources[i]->ops->service(station->sources[i], fds + firsts[i], &sink);
	server_service(station->server, fds + 1, &handler);
	if (fds[0].revents)
		take_signal(loop);
	advance_session(loop);
	server_flush(station->server);
	feed_watchdog(loop);
}

/* A log beside a recording means that its writer never closed it. */
static void close_cut_recordings(struct station *station)
{
	DIR *folder = opendir(station->settings.recordings);
	const struct dirent *entry;

	while (folder && (entry = readdir(folder))) {
		const char *suffix = strrchr(entry->d_name, '-');
		autofree char *path = NULL;
		struct error error;

		if (!text_equal(suffix, "-wal"))
			continue;
		path = xasprintf("%s/%.*s", station->settings.recordings,
				 (int)(suffix - entry->d_name), entry->d_name);
		if (recording_close_cut(path, &error))
			station_tell_fault(station, NAN, error.text);
	}
	if (folder)
		closedir(folder);
}

/* Threads do not inherit the priority. Without the right to it the daemon still works. */
static void become_real_time(int priority)
{
	const struct sched_param parameters = { .sched_priority = priority };

	if (!priority)
		return;
	mlockall(MCL_CURRENT | MCL_ONFAULT);
	if (sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters))
		station_log("running without real-time priority: %s", strerror(errno));
}

static int catch_signals(void)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGHUP);
	sigprocmask(SIG_BLOCK, &set, NULL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	return signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void log_unwell_devices(struct source *cart)
{
	for (size_t i = 0;; i++) {
		struct health health = { 0 };

		if (!cart->ops->health(cart, i, &health))
			return;
		if (*health.detail)
			station_log("'%s': %s", health.name, health.detail);
	}
}

/* The socket is claimed first: a second daemon must not touch the devices of the first. */
static int open_station(struct station *station, const struct daemon_options *options,
			struct error *error)
{
	const struct config *config = &station->settings.config;

	station->faults = json_array();
	station->sources[0] = options->cart;
	station->source_count = 1;
	if (daemon_settings_load(&station->settings, options, error))
		return -1;
	station->server = server_claim(station->settings.socket, error);
	if (!station->server ||
	    daemon_open_instruments(config, station->sources, &station->source_count, error))
		return -1;
	close_cut_recordings(station);
	if (!options->cart)
		station->sources[0] = iio_cart_open(config, error);
	if (!station->sources[0])
		return -1;
	log_unwell_devices(station->sources[0]);
	return server_listen(station->server, error);
}

static void close_station(struct station *station)
{
	for (size_t i = 0; i < station->source_count; i++)
		if (station->sources[i])
			station->sources[i]->ops->close(station->sources[i]);
	server_close(station->server);
	json_decref(station->last);
	json_decref(station->faults);
	json_decref(station->sensors);
	daemon_settings_clear(&station->settings);
}

int daemon_main(const struct daemon_options *options)
{
	struct loop loop = { .signals = catch_signals(), .state = "idle" };
	struct error error;
	uint64_t watchdog_us;
	int status = open_station(&loop.station, options, &error);

	if (status) {
		station_log("%s", error.text);
	} else {
		become_real_time(loop.station.settings.priority);
		if (sd_watchdog_enabled(0, &watchdog_us) > 0)
			loop.watchdog_ns = (int64_t)watchdog_us * 1000;
		sd_notify(0, "READY=1");
		while (!loop.quitting || loop.station.session)
			turn(&loop);
	}
	close_station(&loop.station);
	close(loop.signals);
	return status ? EXIT_FAILURE : EXIT_SUCCESS;
}
