// SPDX-License-Identifier: GPL-3.0-or-later
/* EDF, EDF+, BDF and BDF+, with EDFlib. */
#include <edflib.h>
#include <math.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/about.h"
#include "files/import/channels.h"
#include "files/import/edf-header.h"
#include "files/import/export-notes.h"
#include "files/import/inventory.h"

#define CHUNK_SAMPLES (1 << 20)
#define YEAR_S	      (365.25 * 86400)

struct edf {
	struct channel_set set;
	struct bytes file;
	struct edf_hdr_struct header;
	bool is_ours; /* An export of breathcart, whose lowest code stands for a missing sample. */
};

static int read_channel(struct channel_set *set, const struct channel *channel, double *values,
			struct error *error)
{
	const struct edf *edf = (struct edf *)set;
	const struct edf_param_struct *signal = &edf->header.signalparam[channel->index];
	double step = (signal->phys_max - signal->phys_min) / (signal->dig_max - signal->dig_min);

	edfrewind(edf->header.handle, (int)channel->index);
	for (size_t done = 0; done < channel->count; done += CHUNK_SAMPLES) {
		int count = (int)fmin((double)(channel->count - done), CHUNK_SAMPLES);

		if (edfread_physical_samples(edf->header.handle, (int)channel->index, count,
					     values + done) != count)
			return refuse(error, "the samples of '%s' cannot be read", channel->label);
	}
	for (size_t i = 0; edf->is_ours && i < channel->count; i++)
		if (fabs(values[i] - signal->phys_min) < fabs(step) / 2)
			values[i] = NAN;
	return 0;
}

/* Without EDF+'s type, as in "Resp Flow", and ResMed's interval, as in "Flow.40ms". */
static const char *plain_label(char *label)
{
	char *dot = strrchr(label, '.');
	size_t digits = dot ? strspn(dot + 1, "0123456789") : 0;

	if (digits && text_in_list("ms|s", dot + 1 + digits))
		*dot = '\0';
	return strncasecmp(label, "Resp ", 5) == 0 ? label + 5 : label;
}

static void add_channels(struct edf *edf)
{
	double record_s = (double)edf->header.datarecord_duration / EDFLIB_TIME_DIMENSION;

	/* A label holds 16 characters, so an export has the whole heading as the transducer. */
	edf->set.are_columns = edf->is_ours;
	for (int i = 0; i < edf->header.edfsignals; i++) {
		struct edf_param_struct *signal = &edf->header.signalparam[i];

		channels_add(&edf->set,
			     edf->is_ours ? signal->transducer :
					    plain_label(text_trim(signal->label)),
			     edf->is_ours ? "" : signal->physdimension,
			     signal->smp_in_datarecord / record_s, signal->smp_in_file);
	}
}

/* The next of the words that EDF+ keeps in one field, where "X" is unknown and '_' a blank. */
static const char *next_word(char **rest)
{
	char *word = *rest ? strsep(rest, " ") : NULL;

	for (char *at = word; at && *at; at++)
		*at = (char)(*at == '_' ? ' ' : *at);
	return !word || text_equal(word, "X") ? "" : word;
}

/* "02-AUG-1951" in seconds, or NaN. */
static double read_day(const char *text)
{
	struct tm day = { 0 };

	return strptime(text, "%d-%b-%Y", &day) ? (double)timegm(&day) : NAN;
}

/* EDF+ has "CODE SEX BIRTHDAY NAME", and "Startdate DAY CODE TECHNICIAN EQUIPMENT". */
static void take_subject(struct edf *edf, struct trial *trial)
{
	autofree char *patient = bytes_text(&edf->file, EDF_PATIENT, EDF_TEXT);
	autofree char *recording = bytes_text(&edf->file, EDF_RECORDING, EDF_TEXT);
	char *rest = patient;
	const char *sex;
	double years;

	if (strncmp(recording, "Startdate ", strlen("Startdate ")) != 0)
		return;
	edf->is_ours = strstr(recording, " X X breathcart");
	about_inherit(trial, "id", next_word(&rest));
	sex = next_word(&rest);
	if (text_in_list("F|M", sex))
		about_inherit(trial, "sex", text_in_list("F", sex) ? "female" : "male");
	years = (read_day(recording + strlen("Startdate ")) - read_day(next_word(&rest))) / YEAR_S;
	if (years > 0)
		about_inherit_number(trial, "age", round(100 * years) / 100);
	about_inherit(trial, "name", next_word(&rest));
}

static int read_open(struct edf *edf, const struct import_request *request, struct trial *trial,
		     struct error *error)
{
	struct edf_annotation_struct annotation;

	take_subject(edf, trial);
	add_channels(edf);
	about_inherit(trial, "inspiration", edf->is_ours ? "negative" : "positive");
	for (int i = 0; !edf_get_annotation(edf->header.handle, i, &annotation); i++)
		about_add_note(trial, (double)annotation.onset / EDFLIB_TIME_DIMENSION,
			       annotation.annotation);
	return channels_import(&edf->set, request, trial, error);
}

static bool has_variant(struct bytes *file, const char *variant)
{
	return bytes_hold(file, EDF_VARIANT, 5) &&
	       !memcmp(file->data + EDF_VARIANT + 1, variant, strlen(variant));
}

static int open_mended(struct edf *edf, struct trial *trial, struct error *error)
{
	struct edf_copy copy;
	int status = edf_mend(&edf->file, &copy, error);

	if (!status && edfopen_file_readonly(copy.path, &edf->header, EDFLIB_READ_ALL_ANNOTATIONS))
		status = refuse(
			error, "%s",
			has_variant(&edf->file, "DF+D") ?
				"this is EDF+D, with breaks between its records: make a file of each part, as EDFbrowser's tool 'Convert EDF+D to EDF+C' does" :
				"its header or its annotations break the rules of EDF: EDFbrowser's header editor can name and mend the fault");
	if (!status && copy.present < copy.stated)
		trial_warn(trial, "truncated",
			   "The file ends after %zu of the %zu records that its header states",
			   copy.present, copy.stated);
	if (!status && copy.present > copy.stated)
		trial_warn(trial, "footer",
			   "The header states %zu records, and the %zu after them are left out",
			   copy.stated, copy.present - copy.stated);
	if (copy.fd >= 0)
		close(copy.fd);
	return status;
}

static int open_file(struct edf *edf, const struct import_request *request, struct trial *trial,
		     struct error *error)
{
	static const char *const formats[2][2] = { { "BDF", "BDF+" }, { "EDF", "EDF+" } };

	if (bytes_map(&edf->file, request->path, error))
		return -1;
	inventory_name(request, formats[edf->file.data[0] == '0'][has_variant(&edf->file, "DF+")],
		       NULL);
	if (edfopen_file_readonly(request->path, &edf->header, EDFLIB_READ_ALL_ANNOTATIONS))
		return open_mended(edf, trial, error);
	return 0;
}

static int load(const struct import_request *request, struct trial *trial, struct error *error)
{
	autofree struct edf *edf = xcalloc(1, sizeof(*edf));
	int status;

	edf->set.read = read_channel;
	pthread_mutex_lock(&edflib_lock);
	status = open_file(edf, request, trial, error);
	if (status) {
		error_prefix(error, "%s", request->path);
	} else {
		status = read_open(edf, request, trial, error);
		edfclose_file(edf->header.handle);
	}
	pthread_mutex_unlock(&edflib_lock);
	channels_clear(&edf->set);
	bytes_unmap(&edf->file);
	return status;
}

static int recognise(const unsigned char *head, size_t size)
{
	struct bytes start = { head, size };

	if (size < EDF_BLOCK || memchr(head, '\n', EDF_BLOCK))
		return 0;
	if (memcmp(head, "0       ", 8) != 0 && memcmp(head, "\377BIOSEMI", 8) != 0)
		return 0;
	return isnan(edf_number(&start, EDF_SIGNALS, 4)) ? 0 : 100;
}

const struct importer edf_importer = {
	.name = "edf",
	.recognise = recognise,
	.load = load,
};
