// SPDX-License-Identifier: GPL-3.0-or-later
#include "sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define AWAIT_POLL_NS	 (5 * NS_PER_MS)
#define AWAIT_TIMEOUT_NS (10 * NS_PER_S)

void fail_at(const char *file, int line, const char *format, ...)
{
	va_list arguments;

	printf("# %s:%d: ", file, line);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
	exit(EXIT_FAILURE);
}

static int open_in(const char *folder, const char *name, int flags)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	fd = open(path, flags | O_CLOEXEC);
	require(fd >= 0, "%s: %s", path, strerror(errno));

	return fd;
}

int sysfs_try_read(const char *folder, const char *name, const char **text)
{
	static char buffer[256];
	int fd = open_in(folder, name, O_RDONLY);
	ssize_t length = read(fd, buffer, sizeof(buffer) - 1);
	int error = length < 0 ? errno : 0;

	close(fd);
	buffer[length < 0 ? 0 : length] = '\0';
	buffer[strcspn(buffer, "\n")] = '\0';
	*text = buffer;

	return error;
}

int sysfs_try_write(const char *folder, const char *name, const char *text)
{
	int fd = open_in(folder, name, O_WRONLY);
	int error = write(fd, text, strlen(text)) < 0 ? errno : 0;

	close(fd);

	return error;
}

const char *sysfs_text(const char *folder, const char *name)
{
	const char *text;
	int error = sysfs_try_read(folder, name, &text);

	require(!error, "reading %s/%s: %s", folder, name, strerror(error));

	return text;
}

double sysfs_number(const char *folder, const char *name)
{
	const char *text = sysfs_text(folder, name);
	char *end;
	double number = strtod(text, &end);

	require(end != text && !*end, "%s/%s: '%s' is no number", folder, name, text);

	return number;
}

void sysfs_write(const char *folder, const char *name, const char *text)
{
	int error = sysfs_try_write(folder, name, text);

	require(!error, "writing '%s' to %s/%s: %s", text, folder, name, strerror(error));
}

void sysfs_write_number(const char *folder, const char *name, long number)
{
	char text[24];

	snprintf(text, sizeof(text), "%ld", number);
	sysfs_write(folder, name, text);
}

void sysfs_await(const char *folder, const char *name, double least)
{
	int64_t deadline = monotonic_ns() + AWAIT_TIMEOUT_NS;

	while (sysfs_number(folder, name) < least) {
		require(monotonic_ns() < deadline, "%s/%s never reached %g", folder, name, least);
		sleep_until(monotonic_ns() + AWAIT_POLL_NS);
	}
}

int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);

	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

void sleep_until(int64_t time_ns)
{
	struct timespec time = { time_ns / NS_PER_S, time_ns % NS_PER_S };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
		continue;
}
