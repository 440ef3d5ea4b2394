// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "core/base/memory.h"

struct job {
	void (*work)(size_t index, void *context);
	void *context;
	size_t count;
	atomic_size_t next;
	bool shared;
};

static _Thread_local bool is_worker;

size_t parallel_cores(void)
{
	cpu_set_t set;

	return sched_getaffinity(0, sizeof(set), &set) ? 1 : (size_t)CPU_COUNT(&set);
}

static void *take_work(void *argument)
{
	struct job *job = argument;
	bool was_worker = is_worker;
	size_t index;

	is_worker = was_worker || job->shared;
	while ((index = atomic_fetch_add(&job->next, 1)) < job->count)
		job->work(index, job->context);
	is_worker = was_worker;
	return NULL;
}

void parallel_for(size_t count, void (*work)(size_t index, void *context), void *context)
{
	struct job job = { .work = work, .context = context, .count = count, .shared = count > 1 };
	size_t cores = is_worker ? 1 : parallel_cores();
	autofree pthread_t *threads = xcalloc(cores, sizeof(*threads));
	size_t started = 0;

	while (started + 1 < cores && started + 1 < count &&
	       !pthread_create(&threads[started], NULL, take_work, &job))
		started++;
	take_work(&job);
	while (started)
		pthread_join(threads[--started], NULL);
}
