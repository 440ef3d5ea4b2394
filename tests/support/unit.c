// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/unit.h"

#include <ftw.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#define OPEN_FOLDERS 16

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char **paths;
static size_t path_count;
static char *folder;
static pid_t folder_owner;

static void fail_with(const char *file, int line, char *message)
{
	printf("# %s:%d: %s\n", file, line, message);
	free(message);
	_fail(file, line);
}

void check_near(double actual, double expected, double tolerance, const char *what,
		const char *file, int line)
{
	if (!(fabs(actual - expected) <= tolerance))
		fail_with(file, line,
			  xasprintf("%s is %.9g, not %.9g +- %.3g", what, actual, expected,
				    tolerance));
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
	if (!text || !strstr(text, part))
		fail_with(file, line, xasprintf("'%s' lacks '%s'", text ? text : "(none)", part));
}

void check_succeeds(int status, const struct error *error, const char *file, int line)
{
	if (status)
		fail_with(file, line, xstrdup(error->text));
}

static const char *keep_path(const char *parent, const char *format, va_list args) PRINTF(2, 0);

static const char *keep_path(const char *parent, const char *format, va_list args)
{
	autofree char *name = xvasprintf(format, args);
	char *path = xasprintf("%s/%s", parent, name);

	pthread_mutex_lock(&lock);
	*array_append(paths, path_count) = path;
	pthread_mutex_unlock(&lock);
	return path;
}

const char *shared_path(const char *format, ...)
{
	const char *path;
	va_list args;

	va_start(args, format);
	path = keep_path("../shared", format, args);
	va_end(args);
	if (access(path, R_OK))
		skip();
	return path;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	return remove(path);
}

static void remove_folder(void)
{
	if (getpid() == folder_owner)
		nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

static void make_folder(void)
{
	const char *parent = getenv("TMPDIR");

	folder = xasprintf("%s/breathcart-test-XXXXXX", parent ? parent : "/tmp");
	assert_non_null(mkdtemp(folder));
	folder_owner = getpid();
	atexit(remove_folder);
}

const char *scratch_path(const char *format, ...)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	const char *path;
	va_list args;

	pthread_once(&once, make_folder);
	va_start(args, format);
	path = keep_path(folder, format, args);
	va_end(args);
	return path;
}

const char *scratch_file(const char *name, const char *content)
{
	const char *path = scratch_path("%s", name);
	FILE *file = fopen(path, "w");

	assert_non_null(file);
	assert_true(fputs(content, file) >= 0);
	assert_int_equal(fclose(file), 0);
	return path;
}
