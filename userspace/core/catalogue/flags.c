// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

#include "core/base/text.h"

extern const struct flag_spec recording_flags[];
extern const struct flag_spec input_flags[];
extern const struct flag_spec prepare_flags[];
extern const struct flag_spec attempts_flags[];
extern const struct flag_spec calibration_flags[];
extern const struct flag_spec reference_flags[];
extern const struct flag_spec study_flags[];
extern const struct flag_spec simulator_flags[];
extern const struct flag_spec capnography_flags[];
extern const struct flag_spec cardiac_output_flags[];
extern const struct flag_spec diffusion_flags[];
extern const struct flag_spec end_tidal_flags[];
extern const struct flag_spec exercise_flags[];
extern const struct flag_spec mechanics_flags[];
extern const struct flag_spec molecular_flow_flags[];
extern const struct flag_spec nitric_oxide_flags[];
extern const struct flag_spec oscillometry_flags[];
extern const struct flag_spec plethysmography_flags[];
extern const struct flag_spec rebreathing_flags[];
extern const struct flag_spec spectrum_flags[];
extern const struct flag_spec spirometry_flags[];
extern const struct flag_spec voc_flags[];
extern const struct flag_spec washout_flags[];

const struct flag_group flag_groups[] = {
	{ "Recordings", recording_flags },
	{ "Tables and other instruments' files", input_flags },
	{ "Preparing the signals", prepare_flags },
	{ "Attempts and their quality", attempts_flags },
	{ "Calibration", calibration_flags },
	{ "Predicted values", reference_flags },
	{ "A study", study_flags },
	{ "The simulator", simulator_flags },
	{ "capnography", capnography_flags },
	{ "cardiac-output", cardiac_output_flags },
	{ "diffusion", diffusion_flags },
	{ "end-tidal", end_tidal_flags },
	{ "exercise", exercise_flags },
	{ "mechanics", mechanics_flags },
	{ "molecular-flow", molecular_flow_flags },
	{ "nitric-oxide", nitric_oxide_flags },
	{ "oscillometry", oscillometry_flags },
	{ "plethysmography", plethysmography_flags },
	{ "rebreathing", rebreathing_flags },
	{ "spectrum", spectrum_flags },
	{ "spirometry", spirometry_flags },
	{ "voc", voc_flags },
	{ "washout", washout_flags },
	{ 0 },
};

const struct flag_alias flag_aliases[] = {
	{ "gas_delay", "gas_misaligned", "cardiac-output|molecular-flow" },
	{ "gas_lag", "gas_misaligned", "exercise" },
	{ 0 },
};

const struct flag_spec *flag_find(const char *name)
{
	for (const struct flag_group *group = flag_groups; group->title; group++)
		for (const struct flag_spec *flag = group->flags; flag->name; flag++)
			if (text_equal(flag->name, name))
				return flag;
	return NULL;
}

const char *flag_severity_name(enum flag_severity severity)
{
	static const char *const names[] = { "note", "caution", "doubt", "wrong" };

	return names[severity];
}

bool flag_touches_validity(const struct flag_spec *flag)
{
	return flag->severity >= FLAG_DOUBT;
}
