// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/virtual-cart.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "simulator/subject/chips.h"
#include "simulator/subject/output.h"

#define ALL_LASERS (~0U)

/* The steps in a tick of the timer. Ticks that the machine is too slow for are dropped. */
#define TICK_STEPS 5
#define MOST_TICKS 20 /* in one service */

struct virtual_cart {
	struct source source;
	struct casting casting;
	const char *truth_path;
	int timer_fd;
	int64_t now_ns;
	struct layout layout; /* Its own streams, which start at first_stream of the daemon's. */
	size_t first_stream;

	bool in_test, performing;
	struct sitting sitting;
	struct chips chips;
	bool valves[VALVE_COUNT], valves_told[VALVE_COUNT];
	int64_t valve_ns[VALVE_COUNT];
	const struct source_sink *sink;
};

static struct virtual_cart *cart_of(struct source *source)
{
	return (struct virtual_cart *)source;
}

static void describe(struct source *source, struct layout *layout)
{
	cart_of(source)->first_stream = layout->stream_count;
	chips_describe(layout, ALL_LASERS);
}

static int begin(struct source *source, const struct source_test *test, struct error *error)
{
	struct virtual_cart *cart = cart_of(source);

	if (casting_seat(&cart->casting, test->protocol->name, test->pairs, &cart->sitting,
			 error)) {
		sitting_close(&cart->sitting);
		return -1;
	}
	chips_init(&cart->chips, &cart->sitting.settings, ALL_LASERS);
	cart->chips.start_ns = cart->now_ns;
	for (size_t i = 0; i < cart->chips.layout.stream_count; i++)
		cart->chips.chips[i].resting = cart->chips.chips[i].path &&
					       !run_needs_stream(test->run, cart->first_stream + i);
	cart->in_test = cart->performing = true;
	return 0;
}

static void move_valve(struct virtual_cart *cart, enum valve valve, bool on)
{
	cart->valves[valve] = on;
	cart->valve_ns[valve] = cart->now_ns;
}

static void end(struct source *source)
{
	struct virtual_cart *cart = cart_of(source);
	struct error error;

	if (!cart->in_test)
		return;
	if (cart->truth_path && truth_save(sitting_truth(&cart->sitting), cart->truth_path, &error))
		fprintf(stderr, "%s\n", error.text);
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		if (cart->valves[valve])
			move_valve(cart, valve, false);
	chips_clear(&cart->chips);
	sitting_close(&cart->sitting);
	cart->in_test = false;
}

static size_t watch(struct source *source, struct pollfd *fds)
{
	fds[0] = (struct pollfd){ .fd = cart_of(source)->timer_fd, .events = POLLIN };
	return 1;
}

static void pass_row(size_t stream, const struct row *row, void *context)
{
	struct virtual_cart *cart = context;

	cart->sink->row(cart->sink->context, cart->first_stream + stream, row);
}

static void tell_valves(struct virtual_cart *cart)
{
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++) {
		if (cart->valves[valve] == cart->valves_told[valve])
			continue;
		cart->valves_told[valve] = cart->valves[valve];
		cart->sink->valve(cart->sink->context, valve, cart->valves[valve], "set",
				  cart->valve_ns[valve]);
	}
}

static void step(struct virtual_cart *cart)
{
	if (cart->in_test) {
		if (cart->performing)
			cart->performing = sitting_step(&cart->sitting);
		else
			sitting_wait(&cart->sitting);
		chips_step(&cart->chips, &cart->sitting, pass_row, cart);
	}
	tell_valves(cart);
	cart->now_ns += SITTING_STEP_NS;
}

static void service(struct source *source, const struct pollfd *fds, const struct source_sink *sink)
{
	struct virtual_cart *cart = cart_of(source);
	uint64_t ticks;

	cart->sink = sink;
	if (read(cart->timer_fd, &ticks, sizeof(ticks)) != sizeof(ticks))
		return;
	for (uint64_t i = 0; i < TICK_STEPS * (ticks < MOST_TICKS ? ticks : MOST_TICKS); i++)
		step(cart);
}

static void act(struct source *source, const struct action *action)
{
	struct virtual_cart *cart = cart_of(source);

	if (action->type == ACTION_VALVE)
		move_valve(cart, action->valve, action->value != 0);
	if (cart->in_test)
		sitting_obey(&cart->sitting, action);
}

static bool health(struct source *source, size_t index, struct health *health)
{
	struct virtual_cart *cart = cart_of(source);
	const struct stream *stream;
	bool resting;

	if (index >= cart->layout.stream_count)
		return false;
	stream = &cart->layout.streams[index];
	resting = cart->in_test ? cart->chips.chips[index].resting : stream->points > 0;
	snprintf(health->name, sizeof(health->name), "%s", stream->name);
	health->state = resting ? HEALTH_IDLE : HEALTH_OK;
	health->rate_hz = resting ? 0 : stream->rate_hz;
	return true;
}

static void close_cart(struct source *source)
{
	struct virtual_cart *cart = cart_of(source);

	end(source);
	close(cart->timer_fd);
	layout_clear(&cart->layout);
	free(cart);
}

static int64_t now_ns(struct source *source)
{
	return cart_of(source)->now_ns;
}

static unsigned int valves(struct source *source)
{
	return (1U << VALVE_COUNT) - 1;
}

static const struct source_ops ops = {
	.describe = describe,
	.begin = begin,
	.end = end,
	.watch = watch,
	.service = service,
	.act = act,
	.health = health,
	.close = close_cart,
	.now_ns = now_ns,
	.valves = valves,
};

struct source *virtual_cart_open(const struct casting *casting, double speed,
				 const char *truth_path, struct error *error)
{
	int64_t tick_ns = llround(fmax(1, (double)(TICK_STEPS * SITTING_STEP_NS) / speed));
	const struct timespec tick = { tick_ns / NS_PER_S, tick_ns % NS_PER_S };
	struct virtual_cart *cart;
	int fd;

	if (casting_check(casting, error) < 0)
		return NULL;
	fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	if (fd < 0) {
		error_set(error, false, "cannot make a timer: %s", strerror(errno));
		return NULL;
	}
	timerfd_settime(fd, 0, &(struct itimerspec){ tick, tick }, NULL);
	cart = xcalloc(1, sizeof(*cart));
	cart->source.ops = &ops;
	cart->casting = *casting;
	cart->truth_path = truth_path;
	cart->timer_fd = fd;
	cart->now_ns = clock_now_ns();
	chips_describe(&cart->layout, ALL_LASERS);
	return &cart->source;
}
