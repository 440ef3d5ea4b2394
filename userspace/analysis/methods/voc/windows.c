// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/windows.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

#define WINDOW_S      60
#define IDLE_W	      5.0 /* An ergometer's reading wanders by this much. */
#define SAME_LOAD     0.1
#define LEAST_STAGE_S 10

const char *const state_names[STATES] = { "rest", "work", "supine" };

static const struct window papers[STATES] = {
	[STATE_REST] = { 60, 120 },
	[STATE_WORK] = { 1140, 1200 },
};

static size_t second_of(const struct timeline *timeline, double time_s)
{
	return (size_t)fmin((double)timeline->count, fmax(0, round(time_s - timeline->start_s)));
}

/* The first stage of each state. A rest that follows anything else is no baseline. */
static bool stages_of_events(struct window stages[STATES], const struct timeline *timeline)
{
	const struct event *first = trial_next_event(timeline->main, NULL, "stage");

	for (const struct event *stage = first, *next; stage; stage = next) {
		enum state state = strcasestr(stage->text, "supine") ? STATE_SUPINE : STATE_REST;

		next = trial_next_event(timeline->main, stage, "stage");
		if (stage->value > 0)
			state = STATE_WORK;
		if (!stages[state].to && (state != STATE_REST || stage == first))
			stages[state] = (struct window){
				second_of(timeline, stage->time_s),
				next ? second_of(timeline, next->time_s) : timeline->count,
			};
	}
	return first;
}

static void stages_of_load(struct window stages[STATES], const struct timeline *timeline,
			   const double *raw_w)
{
	autofree double *load_w = timeline_median(timeline, raw_w, LEAST_STAGE_S + 1);
	size_t from = 0, to;
	double level_w;

	while (from < timeline->count && !(load_w[from] > IDLE_W))
		from++;
	stages[STATE_REST] = (struct window){ 0, from };
	to = from + LEAST_STAGE_S;
	if (to >= timeline->count)
		return;
	level_w = stats_median(load_w + from, LEAST_STAGE_S);
	while (to < timeline->count &&
	       !(fabs(load_w[to] - level_w) > fmax(IDLE_W, SAME_LOAD * level_w)))
		to++;
	stages[STATE_WORK] = (struct window){ from, to };
}

/* Its last minute, or the second half of a short one. */
static struct window end_of(struct window stage)
{
	size_t half = (stage.to - stage.from) / 2;

	return (struct window){ stage.to - (half < WINDOW_S ? half : WINDOW_S), stage.to };
}

/*
 * The line mixes as well as delays, so with the delay taken out the rise at work shows that much
 * too early, and the test's last seconds have not arrived.
 */
static void leave_out_delay(struct window stages[STATES], const struct voc_course *course)
{
	size_t delay = (size_t)ceil(course->delay_s);

	for (enum state state = 0; state < STATES; state++)
		if ((state == STATE_REST || stages[state].to == course->timeline.count) &&
		    stages[state].to > stages[state].from + delay + 1)
			stages[state].to -= delay;
}

static int take_given(struct window *window, enum state state, const struct voc_course *course,
		      struct error *error)
{
	autofree char *from_key = xasprintf("%s_from_s", state_names[state]);
	autofree char *to_key = xasprintf("%s_to_s", state_names[state]);
	double from_s = settings_number(course->settings, from_key);
	double to_s = settings_number(course->settings, to_key);

	if (isnan(from_s) && isnan(to_s))
		return 0;
	from_s = round(isnan(from_s) ? fmax(0, to_s - WINDOW_S) : from_s);
	to_s = round(isnan(to_s) ? from_s + WINDOW_S : to_s);
	if (to_s <= from_s)
		return wrong_call(error, "%s must be later than %s", to_key, from_key);
	if (to_s > (double)course->timeline.count)
		return refuse(error, "%s is %g, but the test lasts only %zu s", to_key, to_s,
			      course->timeline.count - 1);
	*window = (struct window){ (size_t)from_s, (size_t)to_s };
	return 0;
}

int windows_choose(struct window windows[STATES], const struct voc_course *course,
		   struct result *result, struct error *error)
{
	const struct timeline *timeline = &course->timeline;
	struct window stages[STATES] = { 0 };
	bool are_known = stages_of_events(stages, timeline);

	if (!are_known && course->body[BODY_LOAD]) {
		stages_of_load(stages, timeline, course->body[BODY_LOAD]);
		are_known = true;
	}
	leave_out_delay(stages, course);
	for (enum state state = 0; state < STATES; state++) {
		struct window paper = papers[state];

		windows[state] = (struct window){ 0 };
		if (take_given(&windows[state], state, course, error))
			return -1;
		if (windows[state].to)
			continue;
		if (are_known) {
			windows[state] = state == STATE_REST && stages[state].to >= paper.to ?
						 paper :
						 end_of(stages[state]);
		} else if (paper.to && paper.to <= timeline->count) {
			windows[state] = paper;
			result_warn(
				result, "stages_assumed",
				"without stages or a load, %s is taken to be from %zu to %zu s; set %s_from_s if it is not",
				state_names[state], paper.from, paper.to, state_names[state]);
		}
	}
	return 0;
}

double window_mean(struct window window, const double *values)
{
	size_t missing = 0, count = window.to - window.from;

	if (!values)
		return NAN;
	for (size_t i = window.from; i < window.to; i++)
		missing += isnan(values[i]) != 0;
	return 2 * missing > count ? NAN : stats_mean(values + window.from, count);
}
