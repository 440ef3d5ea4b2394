// SPDX-License-Identifier: GPL-3.0-or-later
/* A subject on an ergometer, whose breath passes the shutter to a PTR-MS. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/catalogue/signals.h"
#include "simulator/subject/person.h"
#include "simulator/subject/scenario.h"
#include "simulator/subject/voc-lab.h"

/* The alveoli are kept at this trace of an inert gas, which so tells their share of a sample. */
#define MARKER		GAS_SF6
#define MARKER_FRACTION 1e-9

/* A table's flow has this rate, and each instrument's last reading stands until its next. */
#define TABLE_RATE_HZ 25.0

struct reading {
	size_t row; /* of the table, from which it stands */
	struct voc_row of[VOC_INSTRUMENTS];
};

struct rider {
	struct person person;
	struct voc_lab *lab;

	double *flow_m3_s;
	size_t row_count;
	struct reading *readings;
	size_t reading_count;
};

static void *create(const struct settings *given, struct error *error)
{
	struct rider rider = { 0 };

	if (person_init(&rider.person, given, error) < 0)
		return NULL;
	rider.lab = voc_lab_create(given, error);
	return rider.lab ? xmemdup(&rider, 1, sizeof(rider)) : NULL;
}

static double alveolar_ventilation(const struct person *person)
{
	const struct breathing_pattern *pattern = &person->breathing.pattern;
	const struct lung_shape *shape = &person->lung.shape;

	return pattern->rate_hz * (pattern->tidal_m3 - lung_dead_space(shape));
}

static void keep_row(struct rider *rider, double flow_m3_s)
{
	struct reading now = { .row = rider->row_count };
	bool is_new = !rider->reading_count;

	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++) {
		now.of[i] = voc_lab_latest(rider->lab, i);
		is_new = is_new ||
			 now.of[i].number != rider->readings[rider->reading_count - 1].of[i].number;
	}
	if (is_new)
		*array_append(rider->readings, rider->reading_count) = now;
	*array_append(rider->flow_m3_s, rider->row_count) = flow_m3_s;
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct rider *rider = subject;
	struct lung *lung = &rider->person.lung;
	double load_w = stimulus->target > 0 ? stimulus->target : 0;
	struct voc_breath breath = { .is_sampled = stimulus->shutter };

	person_work(&rider->person, load_w, stimulus->step_s);
	for (size_t i = 0; i < lung->shape.unit_count; i++)
		lung->units[i].gas.of[MARKER] = MARKER_FRACTION;
	person_breathe(&rider->person, stimulus, mouth);

	breath.alveolar_share = mouth->gas.of[MARKER] / MARKER_FRACTION;
	breath.co2 = mouth->gas.of[GAS_CO2];
	breath.alveolar_ventilation_m3_s = alveolar_ventilation(&rider->person);
	voc_lab_step(rider->lab, stimulus->step_s, load_w, text_equal(stimulus->cue, "supine"),
		     &breath);
	if (stimulus->time_s + stimulus->step_s / 2 >= (double)rider->row_count / TABLE_RATE_HZ)
		keep_row(rider, mouth->flow_m3_s);
	return true;
}

/* Their names with units, or their values. */
static char *cells(const struct reading *reading, bool as_header)
{
	char *text = NULL;

	for (const struct voc_row *row = reading->of; row < reading->of + VOC_INSTRUMENTS; row++) {
		for (size_t i = 0; i < row->count; i++) {
			const char *unit = signal_unit(row->names[i]);

			if (as_header)
				text_append(&text, ",%s [%s]", row->names[i], unit);
			else
				text_append(&text, ",%.6g", unit_from_si(row->values[i], unit));
		}
	}
	return text;
}

static void print_table(const void *subject, FILE *out)
{
	const struct rider *rider = subject;
	autofree char *header = cells(rider->readings, true);

	fprintf(out, "time_s,flow_L_s%s\n", header);
	for (size_t i = 0; i < rider->reading_count; i++) {
		autofree char *text = cells(&rider->readings[i], false);
		size_t end = i + 1 < rider->reading_count ? rider->readings[i + 1].row :
							    rider->row_count;

		for (size_t row = rider->readings[i].row; row < end; row++)
			fprintf(out, "%.12g,%.5f%s\n", (double)row / TABLE_RATE_HZ,
				rider->flow_m3_s[row] / LITRE, text);
	}
}

static struct voc_lab *lab(void *subject)
{
	return ((struct rider *)subject)->lab;
}

static void truth(const void *subject, struct result *result)
{
	const struct rider *rider = subject;
	const struct lung_shape *shape = &rider->person.lung.shape;

	voc_lab_truth(rider->lab, result);
	result_add_value(result, "dead_space", "Dead space", "mL",
			 shape->airway_m3 + shape->apparatus_m3);
}

static void destroy(void *subject)
{
	struct rider *rider = subject;

	voc_lab_free(rider->lab);
	free(rider->flow_m3_s);
	free(rider->readings);
	free(rider);
}

const struct scenario voc_scenario = {
	.name = "voc",
	.summary = "Isoprene and acetone through a workload, with a PTR-MS and a monitor",
	.example = "-o ride.bcr --set workload=king-3 --set isoprene_ppb=150",
	.settings = { voc_lab_settings, person_settings },
	.protocol = "voc",
	.signals = "flow",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.print_table = print_table,
	.lab = lab,
	.truth = truth,
	.destroy = destroy,
};
