// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/trial/load.h"
#include "study/store/db.h"

#define CHUNK_BYTES (1 << 24)

static int copy_bytes(const char *from, const struct output *output, const char *sha256,
		      struct error *error)
{
	const int in = open(from, O_RDONLY | O_CLOEXEC);
	autofree char *copied = NULL;
	ssize_t sent;

	if (in < 0)
		return refuse(error, "%s: %s", from, strerror(errno));
	while ((sent = sendfile(output->fd, in, NULL, CHUNK_BYTES)) > 0)
		continue;
	if (sent < 0)
		error_set(error, false, "cannot copy %s: %s", from, strerror(errno));
	close(in);
	if (sent < 0)
		return -1;
	copied = file_checksum(output->temporary);
	return text_equal(copied, sha256) ?
		       0 :
		       refuse(error, "%s has changed since it was added", from);
}

int folder_copy(const char *from, const char *to, const char *sha256, struct error *error)
{
	struct output output;

	if (access(to, F_OK) == 0)
		return refuse(error, "%s is there already", to);
	if (output_begin(&output, to, NULL, error))
		return -1;
	return output_end(&output, copy_bytes(from, &output, sha256, error), error);
}

char *study_path(const struct study *study, const char *name)
{
	return xasprintf("%s/%s", study->folder, name);
}

bool study_exists(const char *folder)
{
	autofree char *path = xasprintf("%s/" STUDY_FOLDER, folder);

	return access(path, F_OK) == 0;
}

struct study *study_open(const char *folder, bool create, struct error *error)
{
	struct study *study;

	if (create && mkdir(folder, 0777) && errno != EEXIST) {
		error_set(error, false, "%s: %s", folder, strerror(errno));
		return NULL;
	}
	study = xcalloc(1, sizeof(*study));
	study->folder = path_absolute(folder);
	if (!db_open(study, error) && !study_catch_up(study, error))
		return study;
	study_close(study);
	return NULL;
}

void study_close(struct study *study)
{
	if (!study)
		return;
	sqlite3_close(study->db);
	free(study->folder);
	free(study);
}

static int copy_file(struct study *study, const json_t *row, const char *folder,
		     struct error *error)
{
	const char *name = json_member(row, "name");
	autofree char *from = study_path(study, name), *to = xasprintf("%s/%s", folder, name);
	autofree char *mark = xasprintf("%s/" STUDY_REJECTED "/%s", folder, name);

	if (json_member(row, "marked") && mknod(mark, S_IFREG | 0666, 0))
		return refuse(error, "%s: %s", mark, strerror(errno));
	if (access(from, F_OK) && json_member(row, "withdrawn"))
		return 0;
	return folder_copy(from, to, json_member(row, "sha256"), error);
}

/* The database gets its name last, so that a backup that was cut short does not pass for whole. */
static int fill_backup(struct study *study, const char *folder, struct error *error)
{
	autofree char *copy = xasprintf("%s/" STUDY_FOLDER "/unfinished.sqlite", folder);
	autofree char *final = xasprintf("%s/" STUDY_FOLDER "/study.sqlite", folder);
	json_t *rows, *row;
	int status = 0;
	size_t i;

	db_run(study, "VACUUM INTO ?", copy);
	db_run(study, "ATTACH ? AS copy", copy);
	db_begin(study, false);
	rows = db_end_with(study,
			   db_rows(study, "SELECT name, sha256, marked, withdrawn FROM copy.files"),
			   error);
	sqlite3_exec(study->db, "DETACH copy", NULL, NULL, NULL);
	json_array_foreach(rows, i, row)
		status = status ? status : copy_file(study, row, folder, error);
	if (!rows)
		return -1;
	json_decref(rows);
	if (status)
		return -1;
	if (rename(copy, final))
		return refuse(error, "%s: %s", final, strerror(errno));
	path_sync_folder(final);
	return 0;
}

int study_backup(struct study *study, const char *folder, struct error *error)
{
	autofree char *absolute = path_absolute(folder);
	autofree char *own = xasprintf("%s/" STUDY_FOLDER, absolute);
	autofree char *marks = xasprintf("%s/" STUDY_REJECTED, absolute);

	if (mkdir(absolute, 0777) || mkdir(own, 0777) || mkdir(marks, 0777))
		return refuse(error, "%s: %s; a backup makes a new folder", folder,
			      strerror(errno));
	if (!fill_backup(study, absolute, error))
		return 0;
	error_prefix(error, "the backup in %s is not whole", folder);
	return -1;
}
