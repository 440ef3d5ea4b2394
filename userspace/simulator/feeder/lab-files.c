// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/feeder/lab-files.h"

#include <errno.h>
#include <string.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "simulator/subject/lab-lines.h"

int lab_files_open(struct lab_files *files, const char *folder, struct error *error)
{
	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++) {
		autofree char *path = xasprintf("%s/%s", folder, voc_instrument_names[i]);

		files->of[i] = fopen(path, "ae");
		if (!files->of[i])
			return refuse(error, "%s: %s", path, strerror(errno));
	}
	return 0;
}

void lab_files_close(struct lab_files *files)
{
	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++)
		if (files->of[i])
			fclose(files->of[i]);
}

void lab_files_step(struct lab_files *files, struct sitting *sitting, bool performing,
		    int64_t time_ns)
{
	if (!files->of[0] || !sitting->scenario->lab)
		return;
	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++) {
		double waited_s = (double)(time_ns - files->written_ns[i]) / NS_PER_S, rate_hz;
		autofree char *line = NULL;
		struct voc_row row;
		bool is_new = voc_lab_read(sitting->scenario->lab(sitting->subject), i, &row);

		voc_lab_columns(i, &rate_hz);
		/* A new subject's first reading may come on the heels of a repeated one. */
		if (performing ? !is_new || waited_s * rate_hz < 0.5 : waited_s * rate_hz < 1)
			continue;
		line = lab_line(&row, (double)time_ns / NS_PER_S);
		fputs(line, files->of[i]);
		fflush(files->of[i]);
		files->written_ns[i] = time_ns;
	}
}
