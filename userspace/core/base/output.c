// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"

int output_begin(struct output *output, const char *path, struct error *error)
{
	struct stat status;
	int fd;

	*output = (struct output){ .path = path };
	if (!stat(path, &status) && !S_ISREG(status.st_mode))
		return refuse(error, "%s: cannot write: this is no ordinary file", path);
	output->temporary = xasprintf("%s.%d.part", path, (int)gettid());
	fd = open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd >= 0) {
		close(fd);
		return 0;
	}
	error_set(error, false, "%s: cannot write: %s", path, strerror(errno));
	free(output->temporary);
	output->temporary = NULL;
	return -1;
}

int output_end(struct output *output, int status, struct error *error)
{
	if (!status && rename(output->temporary, output->path))
		status = refuse(error, "cannot write: %s", strerror(errno));
	if (status) {
		unlink(output->temporary);
		error_prefix(error, "%s", output->path);
	}
	free(output->temporary);
	output->temporary = NULL;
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
