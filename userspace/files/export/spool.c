// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/spool.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"

#define WINDOW_BYTES (WINDOW_ROWS * sizeof(double))

static int take(struct window_sink *sink, const double *values, size_t count, struct error *error)
{
	struct spool *spool = (struct spool *)sink;
	size_t bytes = count * sizeof(*values);

	errno = ENOSPC; /* A short write sets none. */
	if (pwrite(spool->file.fd, values, bytes, (off_t)(spool->windows++ * WINDOW_BYTES)) !=
	    (ssize_t)bytes)
		return refuse(error, "cannot write beside %s: %s", spool->file.path,
			      strerror(errno));
	return 0;
}

int spool_open(struct spool *spool, const char *beside, output_is_own *is_own, struct error *error)
{
	*spool = (struct spool){ .sink.take = take };
	return output_begin(&spool->file, beside, is_own, error);
}

void spool_close(struct spool *spool)
{
	struct error ignored = { 0 };

	output_end(&spool->file, -1, &ignored);
	for (size_t i = 0; i < spool->signal_count; i++)
		free(spool->pages[i].values);
	free(spool->pages);
}

void spool_rewind(struct spool *spool, size_t signal_count)
{
	spool->signal_count = signal_count;
	spool->pages = xcalloc(signal_count, sizeof(*spool->pages));
	for (size_t i = 0; i < signal_count; i++)
		spool->pages[i] = (struct spool_page){ SIZE_MAX, xcalloc(1, WINDOW_BYTES) };
}

double spool_value(struct spool *spool, size_t signal, size_t row)
{
	struct spool_page *page = &spool->pages[signal];
	size_t window = row / WINDOW_ROWS;

	if (page->first != window * WINDOW_ROWS) {
		off_t at = (off_t)((window * spool->signal_count + signal) * WINDOW_BYTES);

		page->first = window * WINDOW_ROWS;
		spool->has_failed |= pread(spool->file.fd, page->values, WINDOW_BYTES, at) <= 0;
	}
	return page->values[row - page->first];
}
