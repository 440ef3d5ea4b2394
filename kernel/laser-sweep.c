// SPDX-License-Identifier: GPL-2.0-only
/* The thread of an optical path: it lights the lasers while that is allowed, and sweeps them. */

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/units.h>

#include "burst.h"
#include "laser.h"

/* Sweeps that are later than this are not made up for. */
#define LASER_CATCH_UP_MS 10

/* However slow the sweeps, the thread looks for its reader this often. */
#define LASER_TEND_MS 100

/* At the resting current, before the first sweep: ten of a diode's slowest assumed lag. */
#define LASER_WARM_UP_MS 20

/*
 * Sweeps from which the unpaced wiring takes its pace. They have a pause between them, so
 * that they find the processor and its caches as the later ones will.
 */
#define LASER_TRIALS	     8
#define LASER_TRIAL_PAUSE_MS 3

static struct laser *laser_of(struct breathcart_sensor *sensor)
{
	return container_of(sensor, struct laser, sensor);
}

static unsigned int laser_words(const struct laser *laser)
{
	return laser->points + LASER_LAG_WORDS;
}

static u16 laser_resting_code(const struct laser *laser)
{
	u32 code = U16_MAX;
	unsigned int i;

	for (i = 0; i < laser->diode_count; i++)
		code = min3(code, laser->diodes[i].ramp[LASER_RAMP_START],
			    laser->diodes[i].ramp[LASER_RAMP_END]);

	return code;
}

static int laser_set_code(struct laser *laser, u16 code)
{
	laser_bus_put_code(&laser->bus, 0, code);

	return breathcart_laser_bus_send(&laser->bus, 1);
}

static bool laser_rest(struct laser *laser)
{
	if (!laser->resting)
		laser->resting = !laser_set_code(laser, laser_resting_code(laser));

	return laser->resting;
}

static void laser_darken(struct laser *laser)
{
	breathcart_guard_darken(&laser->guard);
	laser->resting = false;
	/* Without an enable line the DAC is all there is, so a failure is tried again. */
	laser->driven = laser_set_code(laser, 0);
}

/* Puts the light out or on, as the guard says. Returns whether it is on. */
static bool laser_tend(struct laser *laser)
{
	struct breathcart_stream *stream = &laser->sensor.stream;
	enum laser_veto veto;

	if (!stream->buffered || breathcart_burst_was_read(&laser->burst) ||
	    breathcart_sensor_has_reader(&laser->sensor))
		breathcart_guard_renew(&laser->guard);

	veto = breathcart_guard_veto(&laser->guard);
	if (veto != laser->veto && veto == LASER_INTERLOCK_OPEN)
		breathcart_stream_fault(stream, BREATHCART_INTERLOCK_TRIPS);
	if (veto != laser->veto && veto == LASER_UNREAD)
		breathcart_stream_fault(stream, BREATHCART_READER_TIMEOUTS);
	laser->veto = veto;

	if (veto) {
		if (laser->driven)
			laser_darken(laser);
		return false;
	}

	if (breathcart_guard_is_lit(&laser->guard))
		return true;

	laser->driven = true;
	laser->warm = ktime_add_ms(ktime_get(), LASER_WARM_UP_MS);

	return laser_rest(laser) && breathcart_guard_light(&laser->guard);
}

static void laser_fill_ramp(struct laser *laser, const struct laser_diode *diode)
{
	unsigned int word, last = laser->points - 1;
	u16 rest = laser_resting_code(laser);
	u32 weighted;

	for (word = 0; word <= last; word++) {
		weighted = diode->ramp[LASER_RAMP_START] * (last - word) +
			   diode->ramp[LASER_RAMP_END] * word;
		laser_bus_put_code(&laser->bus, word, DIV_ROUND_CLOSEST(weighted, last));
	}

	for (; word < laser_words(laser); word++)
		laser_bus_put_code(&laser->bus, word, rest);
}

static void laser_push(struct laser *laser, unsigned int diode)
{
	struct breathcart_burst *burst = &laser->burst;
	const struct laser_bus *bus = &laser->bus;
	u32 word_ns = bus->paced ? bus->word_ns : div_u64(bus->duration_ns, laser_words(laser));
	u16 *intensity = breathcart_burst_field(burst, LASER_INTENSITY);
	u16 *drive = breathcart_burst_field(burst, LASER_DRIVE);
	u16 *number = breathcart_burst_field(burst, LASER_POINT);
	unsigned int point;

	*(u16 *)breathcart_burst_field(burst, LASER_DIODE) = diode;
	*(u32 *)breathcart_burst_field(burst, LASER_SWEEP) = laser->sweep;

	/* The conversion starts as the word before its result ends. */
	breathcart_burst_begin(burst, ktime_add_ns(bus->begin, LASER_LAG_WORDS * (u64)word_ns));
	for (point = 0; point < laser->points; point++) {
		*intensity = laser_bus_light(bus, point);
		*drive = laser_bus_code(bus, point);
		*number = point;
		breathcart_burst_add(burst, word_ns);
	}
	breathcart_burst_end(burst);
}

static bool laser_is_flat(const struct laser *laser)
{
	unsigned int point;

	for (point = 1; point < laser->points; point++)
		if (laser_bus_light(&laser->bus, point) != laser_bus_light(&laser->bus, 0))
			return false;

	return true;
}

/* Returns whether the ramp was sent, with the light on throughout. */
static bool laser_run_ramp(struct laser *laser, unsigned int diode)
{
	/* One diode's current may destroy the other: steer only a resting DAC. */
	if (!laser_rest(laser))
		return false;

	gpiod_set_value_cansleep(laser->select, diode);
	laser_fill_ramp(laser, &laser->diodes[diode]);

	/* After a failure the DAC may hold any code of the ramp. */
	laser->resting = !breathcart_laser_bus_send(&laser->bus, laser_words(laser));

	return laser->resting && breathcart_guard_is_lit(&laser->guard);
}

static void laser_try_pace(struct laser *laser)
{
	if (laser_run_ramp(laser, laser->trials % laser->diode_count)) {
		breathcart_laser_bus_kept_pace(&laser->bus, laser_words(laser));
		laser->trials--;
	}

	laser->due = ktime_add_ms(ktime_get(), LASER_TRIAL_PAUSE_MS);
	laser->window_start = laser->due;
	laser->window_sweeps = 0;
}

/* Returns whether the sweep was delivered. */
static bool laser_sweep(struct laser *laser)
{
	struct breathcart_stream *stream = &laser->sensor.stream;
	unsigned int diode = laser->sweep % laser->diode_count;
	s64 last;

	if (!laser_run_ramp(laser, diode))
		return false;

	if (!breathcart_laser_bus_kept_pace(&laser->bus, laser_words(laser))) {
		breathcart_stream_fault(stream, BREATHCART_STRETCHED_SWEEPS);
		return false;
	}

	if (laser_is_flat(laser))
		breathcart_stream_fault(stream, BREATHCART_INVALID_SAMPLES);

	if (stream->buffered)
		laser_push(laser, diode);

	last = laser_bus_light(&laser->bus, laser->points - 1);
	breathcart_sensor_delivered(&laser->sensor, &last, laser->bus.begin, false);

	return true;
}

static void laser_measure_rate(struct laser *laser, ktime_t now)
{
	s64 window_us = ktime_us_delta(now, laser->window_start);
	u64 millisweeps = (u64)laser->window_sweeps * MILLI / laser->diode_count;

	if (window_us < USEC_PER_SEC)
		return;

	WRITE_ONCE(laser->achieved_millihz,
		   DIV64_U64_ROUND_CLOSEST(millisweeps * USEC_PER_SEC, window_us));
	laser->window_start = now;
	laser->window_sweeps = 0;
}

static int laser_acquire(struct breathcart_sensor *sensor)
{
	ktime_t now = ktime_add_ms(ktime_get(), LASER_TEND_MS);
	struct laser *laser = laser_of(sensor);
	bool ready;

	if (!breathcart_sensor_sleep_until(min(laser->due, now)))
		return 0;

	ready = laser_tend(laser);
	now = ktime_get();
	ready &= !ktime_before(now, laser->warm);
	if (ktime_before(now, laser->due))
		return 0;

	if (ready && laser->trials) {
		laser_try_pace(laser);
		return 0;
	}

	laser_measure_rate(laser, now);

	if (ktime_ms_delta(now, laser->due) >= LASER_CATCH_UP_MS)
		laser->due = now;
	laser->due =
		ktime_add_ns(laser->due, NSEC_PER_SEC / (laser->sweep_hz * laser->diode_count));

	if (ready && laser_sweep(laser))
		laser->window_sweeps++;
	else
		breathcart_stream_skip(&sensor->stream, laser->points);

	laser->sweep++;
	cond_resched();

	return 0;
}

static int laser_start(struct breathcart_sensor *sensor)
{
	struct laser *laser = laser_of(sensor);

	breathcart_laser_bus_forget_pace(&laser->bus);
	laser->trials = laser->bus.paced ? 0 : LASER_TRIALS;

	/* Not after a suspend, which gives a reader that has gone no new lease. */
	if (!sensor->stream.buffered || !sensor->stream.sequence) {
		laser->sweep = 0;
		laser->veto = LASER_ALLOWED;
		breathcart_guard_renew(&laser->guard);
		if (sensor->stream.buffered)
			breathcart_burst_init(&laser->burst, &sensor->stream);
	}

	laser->due = laser_tend(laser) ? laser->warm : ktime_get();
	laser->window_start = laser->due;
	laser->window_sweeps = 0;

	return 0;
}

static void laser_stop(struct breathcart_sensor *sensor)
{
	laser_darken(laser_of(sensor));
}

/* A paced sweep takes little of the processor; an unpaced one keeps it busy throughout. */
const struct breathcart_sensor_ops breathcart_paced_laser_ops = {
	.start = laser_start,
	.acquire = laser_acquire,
	.stop = laser_stop,
	.realtime = true,
};

const struct breathcart_sensor_ops breathcart_unpaced_laser_ops = {
	.start = laser_start,
	.acquire = laser_acquire,
	.stop = laser_stop,
};
