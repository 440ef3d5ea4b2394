// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/feeder/feeder.h"

#include "core/base/clock.h"

/*
 * What has been fed cannot be taken back. With a lead no longer than a valve takes to move, the
 * subject still feels each valve at the right instant.
 */
#define LEAD_NS INT64_C(10000000)

/* Where two lasers share a path, each sweeps this often. */
#define LIGHT_NS INT64_C(10000000)

int feeder_open(struct feeder *feeder, const struct casting *casting, struct error *error)
{
	*feeder = (struct feeder){ .casting = *casting };
	if (emulator_open(&feeder->emulator, error) < 0 ||
	    casting_seat(casting, NULL, NULL, &feeder->sitting, error) < 0 ||
	    emulator_set_clocks(&feeder->sitting.settings, error) < 0)
		return -1;
	feeder->next_ns = clock_now_ns();
	return feeder_advance(feeder, error);
}

void feeder_close(struct feeder *feeder)
{
	lab_files_close(&feeder->lab_files);
	emulator_close(&feeder->emulator);
	sitting_close(&feeder->sitting);
}

int feeder_begin(struct feeder *feeder, const char *protocol, const struct settings *test,
		 int64_t start_ns, struct error *error)
{
	sitting_close(&feeder->sitting);
	if (casting_seat(&feeder->casting, protocol, test, &feeder->sitting, error) < 0)
		return -1;
	feeder->in_test = feeder->performing = true;
	feeder->start_ns = feeder->next_ns = start_ns;
	/* The chips held the empty mouthpiece while the subject sat down, which is no fault. */
	if (feeder_advance(feeder, error) < 0)
		return -1;
	feeder->late_ns = 0;
	return 0;
}

struct result *feeder_end(struct feeder *feeder)
{
	struct result *truth = sitting_truth(&feeder->sitting);

	if (feeder->late_ns)
		result_warn(truth, "fed_late",
			    "The feeder fell behind, and the chips held their inputs for %.1f ms",
			    unit_from_si((double)feeder->late_ns / NS_PER_S, "ms"));
	feeder->in_test = feeder->performing = false;
	feeder->sitting.mouth = mouth_at_rest(scenario_room(&feeder->sitting.settings));
	return truth;
}

static void step(struct feeder *feeder)
{
	int64_t time_ns = feeder->next_ns;

	feeder->next_ns += SITTING_STEP_NS;
	if (feeder->performing)
		feeder->performing = sitting_step(&feeder->sitting);
	else
		sitting_wait(&feeder->sitting);
	lab_files_step(&feeder->lab_files, &feeder->sitting, feeder->performing, time_ns);
	if (time_ns <= feeder->fed_ns)
		return;
	feeder->fed_ns = time_ns;
	emulator_add_inputs(&feeder->emulator, &feeder->sitting, time_ns);
	if (time_ns >= feeder->light_ns && time_ns >= clock_now_ns()) {
		emulator_add_light(&feeder->emulator, &feeder->sitting, time_ns);
		feeder->light_ns = time_ns + LIGHT_NS;
	}
}

int feeder_advance(struct feeder *feeder, struct error *error)
{
	int64_t until_ns = clock_now_ns() + LEAD_NS, had_ns = feeder->fed_ns, starved_ns;

	if (emulator_read_valves(&feeder->emulator, &feeder->sitting, feeder->start_ns, error) < 0)
		return -1;
	while (feeder->next_ns <= until_ns)
		step(feeder);
	if (emulator_flush(&feeder->emulator, error) < 0)
		return -1;
	starved_ns = clock_now_ns() - had_ns;
	if (starved_ns > 0)
		feeder->late_ns += starved_ns;
	return 0;
}
