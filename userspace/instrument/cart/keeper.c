// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/keeper.h"

#include <string.h>
#include <sys/eventfd.h>

#include "core/base/clock.h"
#include "core/base/lock.h"
#include "core/base/memory.h"

#define CHECK_NS	 (NS_PER_S / 4)
#define FIRST_RETRY_NS	 (NS_PER_S / 4)
#define LONGEST_RETRY_NS (4 * NS_PER_S)

struct keeper {
	const struct device_spec *spec;
	int wake_fd;
	pthread_t thread;

	pthread_mutex_t lock;
	pthread_cond_t asked;
	unsigned int request; /* Counts the calls for a connection. */
	bool streaming, quit;
	struct keeper_news news;
};

static void drop_news(struct keeper_news *news)
{
	connection_free(news->connection);
	free(news->trouble);
	*news = (struct keeper_news){ 0 };
}

/* Waits until that time. False, at once, when the request is no longer the latest. */
static bool stands_until(struct keeper *keeper, unsigned int request, int64_t time_ns)
{
	const struct timespec until = { time_ns / NS_PER_S, time_ns % NS_PER_S };
	bool stands;

	pthread_mutex_lock(&keeper->lock);
	while (keeper->request == request && clock_now_ns() < time_ns)
		pthread_cond_clockwait(&keeper->asked, &keeper->lock, CLOCK_MONOTONIC, &until);
	stands = keeper->request == request;
	pthread_mutex_unlock(&keeper->lock);
	return stands;
}

/* Each part of the news replaces one that was not taken. News of an old request is dropped. */
static void tell(struct keeper *keeper, unsigned int request, struct keeper_news news)
{
	struct keeper_news *waiting = &keeper->news;
	bool urgent = news.connection || news.trouble;

	pthread_mutex_lock(&keeper->lock);
	if (keeper->request == request && urgent) {
		struct keeper_news old = *waiting;

		*waiting = news;
		news = old;
	} else if (keeper->request == request) {
		waiting->has_counters = true;
		memcpy(waiting->counters, news.counters, sizeof(news.counters));
	}
	pthread_mutex_unlock(&keeper->lock);
	drop_news(&news);
	if (urgent)
		eventfd_write(keeper->wake_fd, 1);
}

/* Until the device fails, or the loop asks for something else. */
static int watch(struct keeper *keeper, unsigned int request, struct device *device,
		 struct connection *connection, struct error *error)
{
	bool carries = device_needs_carrying(device);
	int64_t check_ns = 0;

	while (connection || stands_until(keeper, request, carries ? 0 : check_ns)) {
		if (clock_now_ns() >= check_ns) {
			struct keeper_news news = { connection, .has_counters = true };

			if (device_check(device, news.counters, error)) {
				connection_free(connection);
				return -1;
			}
			tell(keeper, request, news);
			connection = NULL;
			check_ns = clock_now_ns() + CHECK_NS;
		}
		if (carries && device_carry(device, error))
			return -1;
	}
	return 0;
}

static void serve(struct keeper *keeper, unsigned int request, bool streaming)
{
	int64_t pause_ns = FIRST_RETRY_NS;

	for (;;) {
		struct connection *connection = NULL;
		struct error error;
		struct device *device = device_open(keeper->spec, streaming, &connection, &error);

		if (!device || watch(keeper, request, device, connection, &error))
			tell(keeper, request,
			     (struct keeper_news){ .trouble = xstrdup(error.text) });
		device_close(device);
		if (!stands_until(keeper, request, clock_now_ns() + pause_ns))
			return;
		pause_ns = 2 * pause_ns < LONGEST_RETRY_NS ? 2 * pause_ns : LONGEST_RETRY_NS;
	}
}

static void *keep(void *context)
{
	struct keeper *keeper = context;

	for (;;) {
		unsigned int request;
		bool streaming, quit;

		pthread_mutex_lock(&keeper->lock);
		request = keeper->request;
		streaming = keeper->streaming;
		quit = keeper->quit;
		pthread_mutex_unlock(&keeper->lock);
		if (quit)
			return NULL;
		serve(keeper, request, streaming);
	}
}

struct keeper *keeper_start(const struct device_spec *spec, bool streaming, int wake_fd)
{
	struct keeper *keeper = xcalloc(1, sizeof(*keeper));

	*keeper = (struct keeper){ spec, wake_fd, .streaming = streaming };
	lock_init(&keeper->lock);
	pthread_cond_init(&keeper->asked, NULL);
	if (pthread_create(&keeper->thread, NULL, keep, keeper))
		abort();
	return keeper;
}

static void ask(struct keeper *keeper, bool streaming, bool quit)
{
	pthread_mutex_lock(&keeper->lock);
	keeper->request++;
	keeper->streaming = streaming;
	keeper->quit = quit;
	drop_news(&keeper->news);
	pthread_cond_signal(&keeper->asked);
	pthread_mutex_unlock(&keeper->lock);
}

void keeper_stop(struct keeper *keeper)
{
	if (!keeper)
		return;
	ask(keeper, false, true);
	pthread_join(keeper->thread, NULL);
	pthread_cond_destroy(&keeper->asked);
	pthread_mutex_destroy(&keeper->lock);
	free(keeper);
}

void keeper_reconnect(struct keeper *keeper, bool streaming)
{
	ask(keeper, streaming, false);
}

struct keeper_news keeper_take(struct keeper *keeper)
{
	struct keeper_news news;

	pthread_mutex_lock(&keeper->lock);
	news = keeper->news;
	keeper->news = (struct keeper_news){ 0 };
	pthread_mutex_unlock(&keeper->lock);
	return news;
}
