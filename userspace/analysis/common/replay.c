// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/common/replay.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/flow-zero.h"

/* How the live rule saw the flow. */
struct live_view {
	double rate_hz, zero_m3_s;
	size_t first;
};

static struct live_view live_view(const struct trial *trial)
{
	struct live_view view = { trial->rate_hz };

	for (const struct event *mark = NULL; (mark = trial_next_event(trial, mark, "mark"));) {
		if (text_equal(mark->text, FLOW_ZERO_MARK) && !isnan(mark->value))
			view.zero_m3_s = mark->value;
		if (text_equal(mark->text, SHUTTER_RATE_MARK) && mark->value > 0) {
			view.rate_hz = mark->value;
			view.first = (size_t)fmax(0, round(trial_index(trial, mark->time_s)));
			break;
		}
	}
	return view;
}

static void keep_breath(struct replay *replay, const struct shutter *shutter)
{
	if (shutter->has_breath)
		*array_append(replay->breaths, replay->breath_count) = shutter->breath;
}

int replay_shutter(struct replay *replay, const struct trial *trial, double tidal_m3,
		   struct error *error)
{
	const double *flow = trial_signal(trial, "flow"), *co2 = trial_signal(trial, "co2");
	const struct live_view live = live_view(trial);
	struct opening *opening = NULL;
	struct shutter shutter;

	*replay = (struct replay){ 0 };
	if (shutter_init(&shutter, &trial->settings, live.rate_hz, tidal_m3, error))
		return -1;
	if (shutter_needs_co2(&shutter) && !co2)
		return refuse(error, "open_by=co2 needs the signal 'co2', which is missing");
	for (size_t i = 0; i < trial->count; i++) {
		bool was_open = shutter.is_open;

		shutter_push(&shutter, i < live.first ? 0 : flow[i] - live.zero_m3_s,
			     co2 ? co2[i] : NAN);
		if (shutter.is_open && !was_open) {
			opening = array_append(replay->openings, replay->opening_count);
			opening->open = i;
		}
		if (opening && (was_open || shutter.is_open))
			opening->close = i;
		keep_breath(replay, &shutter);
	}
	replay->ends_open = shutter.is_open;
	shutter_finish(&shutter);
	keep_breath(replay, &shutter);
	replay->dead_space_m3 = shutter.dead_space_m3;
	return 0;
}

void replay_clear(struct replay *replay)
{
	free(replay->openings);
	free(replay->breaths);
}
