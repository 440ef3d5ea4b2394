// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/trial/load.h"

#include <errno.h>
#include <fcntl.h>
#include <gnutls/crypto.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"

#define SHA256_BYTES 32
#define CHUNK_BYTES  (1 << 18)

/* NULL if the file cannot be read. */
static char *checksum(int fd)
{
	autofree char *chunk = xcalloc(CHUNK_BYTES, 1);
	unsigned char digest[SHA256_BYTES];
	gnutls_hash_hd_t hash;
	char *text;
	ssize_t got;

	if (gnutls_hash_init(&hash, GNUTLS_DIG_SHA256))
		return NULL;
	while ((got = read(fd, chunk, CHUNK_BYTES)) > 0)
		gnutls_hash(hash, chunk, got);
	gnutls_hash_deinit(hash, digest);
	if (got < 0)
		return NULL;
	text = xcalloc(2 * SHA256_BYTES + 1, 1);
	for (size_t i = 0; i < SHA256_BYTES; i++)
		snprintf(text + 2 * i, 3, "%02x", digest[i]);
	return text;
}

static int load_open_file(int fd, trial_reader *reader, const struct import_request *request,
			  struct trial *trial, struct error *error)
{
	struct stat status;

	if (fstat(fd, &status) || !S_ISREG(status.st_mode))
		return refuse(error, "%s: this is a folder, pipe or device, not a file",
			      request->path);
	if (reader(request, trial, error))
		return -1;
	if (!request->skip_checksum && !trial->checksum)
		trial->checksum = checksum(fd);
	return 0;
}

int trial_load(trial_reader *reader, const struct import_request *request,
	       const struct settings *settings, struct trial *trial, struct error *error)
{
	int fd, status;

	*trial = (struct trial){ .name = xstrdup(request->path) };
	settings_copy(&trial->settings, settings);
	fd = open(request->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (fd < 0)
		return refuse(error, "%s: %s", request->path, strerror(errno));
	status = load_open_file(fd, reader, request, trial, error);
	close(fd);
	return status;
}

char *file_checksum(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	char *text = fd < 0 ? NULL : checksum(fd);

	if (fd >= 0)
		close(fd);
	return text;
}
