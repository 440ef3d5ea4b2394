// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/export-file.h"

#include "core/base/output.h"
#include "core/base/text.h"
#include "files/export/exporter.h"
#include "files/import/export-notes.h"
#include "files/import/importer.h"
#include "study/anonymous.h"
#include "study/export-aligned.h"

void export_print_warnings(const struct export_request *request, const struct trial *trial)
{
	for (size_t i = 0; request->warnings && i < trial->warning_count; i++)
		text_print(request->warnings, "Warning: %s\n", trial->warnings[i].text);
}

static const struct method *method_of(const struct trial *trial)
{
	const char *name = settings_text(&trial->stored, "method");
	struct error ignored;

	return name ? method_find(name, &ignored) : NULL;
}

/* A spectrum is no signal in time, so it is taken as its method would take it. */
static void load_spectrum(const struct export_request *request, struct trial *trial,
			  struct trial *spectrum)
{
	const struct method *method = method_of(trial);
	struct import_request import = { .path = request->input,
					 .skip_checksum = true,
					 .recalibration = request->recalibration };
	struct settings settings = { 0 };
	struct error why;

	if (!method || method->sampling != SAMPLING_UNTIMED || trial_signal(trial, "wavenumber"))
		return;
	import.signals = method->signals;
	import.sampling = method->sampling;
	method_declare_settings(method, &settings);
	if ((request->pairs && settings_set_all(&settings, request->pairs, &why)) ||
	    import_trial(&import, &settings, spectrum, &why)) {
		trial_warn(trial, "unconverted", "The spectrum is left out: %s", why.text);
		trial_clear(spectrum);
	}
	settings_clear(&settings);
}

static int load(const struct export_request *request, const struct exporter *exporter,
		struct spool *spool, struct trial *trial, struct error *error)
{
	const struct importer *importer = importer_for(request->input);
	struct import_request import = { .path = request->input,
					 .columns = request->columns,
					 .sink = &spool->sink,
					 .recalibration = request->recalibration };
	struct settings settings = {
		{ subject_settings, room_settings, apparatus_settings, preparation_settings,
		  input_settings },
	};
	int status;

	settings_declare(&settings, attempt_settings);
	settings_declare(&settings, request->method_settings);
	status = request->pairs ? settings_set_all(&settings, request->pairs, error) : 0;
	/* A table keeps its own rows. A recording's sensors each have a rate of their own. */
	if (!exporter->needs_even_samples && importer && !text_equal(importer->name, "recording"))
		import.sampling = SAMPLING_AS_RECORDED;
	if (!status)
		status = import_trial(&import, &settings, trial, error);
	settings_clear(&settings);
	return status;
}

int export_file(const struct export_request *request, struct error *error)
{
	const struct exporter *exporter = exporter_for(request->output, error);
	struct trial trial = { 0 }, spectrum = { 0 };
	struct spool spool;
	int status;

	if (!exporter)
		return -1;
	if (path_same_file(request->input, request->output))
		return wrong_call(error, "%s: the export would replace its own input",
				  request->output);
	if (output_check(request->output, is_export, error))
		return -1;
	if (request->aligned)
		return export_aligned(request, error);
	status = spool_open(&spool, request->output, is_export, error);
	if (!status)
		status = load(request, exporter, &spool, &trial, error);
	if (!status) {
		load_spectrum(request, &trial, &spectrum);
		if (request->note)
			trial_warn(&trial, "decided", "%s", request->note);
		export_print_warnings(request, &trial);
		if (request->anonymous) {
			anonymise_trials(NULL, &trial, 1, 1);
			anonymise_trials(NULL, &spectrum, 1, 1);
		}
		status = export_write(&(struct export_content){ &trial, &spectrum,
								request->anonymous,
								spool.windows ? &spool : NULL },
				      request->output, error);
	}
	spool_close(&spool);
	trial_clear(&trial);
	trial_clear(&spectrum);
	return status;
}
