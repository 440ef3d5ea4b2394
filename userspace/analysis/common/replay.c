// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/common/replay.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

static double live_rate_hz(const struct trial *trial)
{
	for (const struct event *mark = NULL; (mark = trial_next_event(trial, mark, "mark"));)
		if (text_equal(mark->text, SHUTTER_RATE_MARK) && mark->value > 0)
			return mark->value;
	return trial->rate_hz;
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
	struct opening *opening = NULL;
	struct shutter shutter;

	*replay = (struct replay){ 0 };
	if (shutter_init(&shutter, &trial->settings, live_rate_hz(trial), tidal_m3, error))
		return -1;
	if (shutter_needs_co2(&shutter) && !co2)
		return refuse(error, "open_by=co2 needs the signal 'co2', which is missing");
	for (size_t i = 0; i < trial->count; i++) {
		bool was_open = shutter.is_open;

		shutter_push(&shutter, flow[i], co2 ? co2[i] : NAN);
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
