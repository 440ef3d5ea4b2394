// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/reference/reference.h"

#include <math.h>

#include "apps/cli/command.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "core/result/json.h"
#include "core/result/terminal.h"

static const struct setting_spec reference_settings[] = {
	{ "measured", SETTING_NUMBER, "", -1e3, 1e4,
	  .help = "A measured value in the index's unit, for its z-score" },
	{ 0 },
};

static bool is_for_children(const struct reference_set *set)
{
	for (const struct equation *equation = set->equations; equation->index; equation++)
		if (equation->oldest >= 40)
			return false;
	return true;
}

static bool set_at(size_t index, struct topic *topic)
{
	const struct reference_set *set = &reference_sets[index];
	static char example[128];

	if (!set->name)
		return false;
	snprintf(example, sizeof(example), "%s --set sex=female %s%s", set->equations->index,
		 is_for_children(set) ? "--set age=10 --set height_cm=140" :
					"--set age=40 --set height_cm=165",
		 equation_uses_weight(set->equations) ? " --set weight_kg=65" : "");
	*topic = (struct topic){ set->name, set->title, example };
	settings_declare(&topic->settings, reference_settings);
	settings_declare(&topic->settings, subject_settings);
	return true;
}

static void add_values(struct result *result, const struct prediction *prediction, double measured)
{
	const char *unit = prediction->equation->unit;

	result_add_headline(result, "predicted", "Predicted", unit, prediction->median);
	result_add_value(result, "lln", "Lower limit of normal", unit,
			 prediction_at_z(prediction, -NORMAL_LIMIT_Z));
	result_add_value(result, "uln", "Upper limit of normal", unit,
			 prediction_at_z(prediction, NORMAL_LIMIT_Z));
	result_add_value(result, "measured", "Measured", unit, measured);
	if (prediction->median > 0)
		result_add_value(result, "percent_predicted", "Of predicted", "%",
				 measured / prediction->median);
	result_add_value(result, "z", "z-score", "", prediction_z(prediction, measured));
}

static int print_prediction(const struct arguments *arguments, const struct settings *settings,
			    struct error *error)
{
	struct prediction prediction;
	autofree char *title = NULL;
	struct result *result;
	double measured;

	if (reference_predict(settings, arguments->words[0], arguments->words[1], &prediction,
			      error))
		return -1;
	measured = unit_to_si(settings_number(settings, "measured"), prediction.equation->unit);
	if (text_equal(prediction.equation->unit, "fraction") && measured > 1)
		return wrong_call(error, "%s is a fraction, so measured cannot be %g",
				  prediction.equation->index, measured);
	if (measured <= 0 && isnan(prediction_z(&prediction, measured)))
		return wrong_call(error, "a measured %s must be above zero",
				  prediction.equation->index);

	title = xasprintf("Reference values of %s", prediction.equation->index);
	result = result_new("reference", title);
	add_values(result, &prediction, measured);
	prediction_cite(&prediction, settings, result);
	for (size_t i = 0; i < settings->count; i++)
		settings_put(&result->settings, settings->given[i].key, settings->given[i].value);
	if (arguments_option(arguments, "json"))
		json_print(result_to_json(result), stdout);
	else
		result_print(result, stdout);
	result_free(result);
	return 0;
}

static int run(const struct arguments *arguments, struct error *error)
{
	struct settings settings = { 0 };
	int status;

	if (arguments->word_count != 2)
		return wrong_call(error,
				  "reference needs a set and one index, as in 'gli2022 FEV1'");
	settings_declare(&settings, reference_settings);
	settings_declare(&settings, subject_settings);
	status = settings_set_all(&settings, &arguments->pairs, error);
	if (!status)
		status = print_prediction(arguments, &settings, error);
	settings_clear(&settings);
	return status;
}

static const struct option_spec options[] = {
	SET_OPTION,
	JSON_OPTION,
	{ 0 },
};

const struct command reference_command = {
	.name = "reference",
	.usage = "SET INDEX [OPTION]...",
	.summary = "Print a predicted value, its limits of normal and a z-score",
	.example =
		"gli2022 FEV1 --set sex=female --set age=40 --set height_cm=165 --set measured=2.9",
	.options = options,
	.topic_kind = "set",
	.topic_at = set_at,
	.run = run,
};
