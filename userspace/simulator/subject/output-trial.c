// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "simulator/subject/output.h"

enum {
	MOST_SIGNALS = 24
};

struct sampler {
	struct sitting *sitting;
	struct trial *trial;
	size_t column_count;
	struct sampled_column {
		const char *name;
		const double *source;
		double before;
		double *values;
		size_t count;
	} columns[MOST_SIGNALS];
};

static int take_samples(void *context, struct error *error)
{
	struct sampler *sampler = context;
	struct trial *trial = sampler->trial;
	double now_s = sampler->sitting->stimulus.time_s;

	for (; (double)trial->count / trial->rate_hz <= now_s + 1e-9; trial->count++) {
		double time_s = (double)trial->count / trial->rate_hz;
		double back = (now_s - time_s) / SITTING_STEP_S;

		for (size_t i = 0; i < sampler->column_count; i++) {
			struct sampled_column *column = &sampler->columns[i];

			*array_append(column->values, column->count) =
				*column->source + back * (column->before - *column->source) +
				transducers_signal_error(&sampler->sitting->transducers,
							 column->name, time_s);
		}
	}
	for (size_t i = 0; i < sampler->column_count; i++)
		sampler->columns[i].before = *sampler->columns[i].source;
	return 0;
}

static void take_event(const struct event *event, void *context)
{
	struct sampler *sampler = context;

	trial_add_event(sampler->trial, event->time_s, event->type, event->text, event->value);
}

int simulation_to_trial(struct simulation *simulation, struct trial *trial, struct error *error)
{
	struct sitting *sitting = &simulation->sitting;
	struct sampler sampler = { sitting, trial };
	const struct simulation_sink sink = { take_samples, NULL, take_event, &sampler };
	autofree char *names = xstrdup(sitting->scenario->signals);
	char *rest = names;
	int status;

	for (const char *name; (name = strsep(&rest, "|"));) {
		const double *source = mouth_signal(&sitting->seen, name);

		if (!source || sampler.column_count == MOST_SIGNALS)
			return refuse(error, "the virtual subject has no signal '%s'", name);
		sampler.columns[sampler.column_count++] = (struct sampled_column){ name, source };
	}
	trial->count = 0;
	trial->start_s = 0;
	trial->rate_hz = settings_number(&sitting->settings, "table_rate_Hz");
	status = simulation_run(simulation, &sink, error);
	for (size_t i = 0; i < sampler.column_count; i++)
		trial_put_signal(trial, sampler.columns[i].name, sampler.columns[i].values);
	return status;
}
