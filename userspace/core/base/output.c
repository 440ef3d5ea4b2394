// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"

#define COPY_BYTES (1 << 30)

static char *folder_of(const char *path)
{
	autofree char *copy = xstrdup(path);

	return xstrdup(dirname(copy));
}

static char *part_name(const struct output *output)
{
	return xasprintf("%s.%d.part", output->target, (int)gettid());
}

/* FAT and NFS make no file without a name, so there it loses its name at once. */
static int open_nameless(const struct output *output)
{
	autofree char *folder = folder_of(output->target), *part = part_name(output);
	int fd = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);

	if (fd >= 0)
		return fd;
	fd = open(part, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd >= 0)
		unlink(part);
	return fd;
}

static void release(struct output *output)
{
	if (output->fd >= 0)
		close(output->fd);
	free(output->target);
	free(output->temporary);
	*output = (struct output){ .path = output->path, .fd = -1 };
}

int output_begin(struct output *output, const char *path, output_is_own *is_own,
		 struct error *error)
{
	*output = (struct output){ .path = path, .fd = -1 };
	if (output_check(path, is_own, error))
		return -1;
	output->target = realpath(path, NULL);
	if (!output->target)
		output->target = xstrdup(path);
	output->fd = open_nameless(output);
	if (output->fd < 0) {
		error_set(error, false, "%s: cannot write: %s", path, strerror(errno));
		release(output);
		return -1;
	}
	output->temporary = xasprintf("/proc/self/fd/%d", output->fd);
	return 0;
}

/* Only root may give a file away, and some file systems have no modes. */
static void take_over_rights(int fd, const char *replaced)
{
	struct stat old;

	if (stat(replaced, &old))
		return;
	if (fchown(fd, old.st_uid, old.st_gid) && fchown(fd, (uid_t)-1, old.st_gid))
		old.st_mode &= ~(mode_t)S_IRWXG | (old.st_mode & S_IRWXO) << 3;
	fchmod(fd, old.st_mode & 0777);
}

static bool copy_to(const struct output *output, const char *part)
{
	int fd = open(part, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	ssize_t sent = 1;
	off_t done = 0;
	bool whole;

	if (fd < 0)
		return false;
	take_over_rights(fd, output->target);
	while (sent > 0)
		sent = sendfile(fd, output->fd, &done, COPY_BYTES);
	whole = !sent && !fsync(fd);
	return !close(fd) && whole;
}

/* A signal waits while the file has its passing name. */
static int put_in_place(const struct output *output, struct error *error)
{
	autofree char *part = part_name(output);
	sigset_t all, before;
	int status = 0;

	take_over_rights(output->fd, output->target);
	if (fsync(output->fd))
		return refuse(error, "cannot write: %s", strerror(errno));
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	if ((linkat(AT_FDCWD, output->temporary, AT_FDCWD, part, AT_SYMLINK_FOLLOW) &&
	     !copy_to(output, part)) ||
	    rename(part, output->target)) {
		status = refuse(error, "cannot write: %s", strerror(errno));
		unlink(part);
	}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	path_sync_folder(output->target);
	return status;
}

int output_end(struct output *output, int status, struct error *error)
{
	if (!status)
		status = put_in_place(output, error);
	if (status)
		error_prefix(error, "%s", output->path);
	release(output);
	return status;
}

int output_close(FILE *stream, struct error *error)
{
	bool failed = !stream || ferror(stream);

	if ((stream && fclose(stream)) || failed)
		return refuse(error, "cannot write: %s", strerror(errno));
	return 0;
}

const char *path_extension(const char *path)
{
	const char *dot = strrchr(path, '.');

	return dot && !strchr(dot, '/') ? dot + 1 : "";
}

char *path_absolute(const char *path)
{
	autofree char *folder = *path == '/' ? NULL : getcwd(NULL, 0);

	return folder ? xasprintf("%s/%s", folder, path) : xstrdup(path);
}

bool path_same_file(const char *a, const char *b)
{
	struct stat first, second;

	return !stat(a, &first) && !stat(b, &second) && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

static int open_folder_of(const char *path)
{
	autofree char *folder = folder_of(path);

	return open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

void path_sync_folder(const char *path)
{
	int fd = open_folder_of(path);

	if (fd < 0)
		return;
	fsync(fd);
	close(fd);
}

int path_lock_folder(const char *path)
{
	int fd = open_folder_of(path);

	while (fd >= 0 && flock(fd, LOCK_EX) && errno == EINTR)
		continue;
	return fd;
}
