// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/emulator.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "simulator/subject/chips.h"

static int open_device(const char *device, int flags, struct error *error)
{
	autofree char *path = xasprintf(BREATHCART_SIM_DEV_DIR "/%s", device);
	int fd = open(path, flags | O_CLOEXEC);

	if (fd >= 0)
		return fd;
	return refuse(error, "%s: %s%s", path, strerror(errno),
		      errno == ENOENT ? "; this runs on the emulated cart (make shell)" :
		      errno == EBUSY  ? "; another program feeds this chip" :
					"");
}

static int set_clock(const char *device, double fast, struct error *error)
{
	autofree char *path = xasprintf(BREATHCART_SIM_SYSFS_DIR "/%s/clock_error_ppm", device);
	FILE *file = fopen(path, "we");

	if (file)
		fprintf(file, "%ld\n", lround(fast / PPM));
	if (!file || fclose(file) != 0)
		return refuse(error, "%s: %s", path, strerror(errno));
	return 0;
}

static const struct {
	const char *device, *clock_key;
} plain_chips[EMULATED_LASERS] = {
	[EMULATED_ADC] = { "adc", "adc_clock_ppm" },
	[EMULATED_AIRWAY_ADC] = { "adc-airway", "adc_airway_clock_ppm" },
	[EMULATED_FLOW] = { "flow" },
	[EMULATED_FORK] = { "fork", "fork_clock_ppm" },
};

int emulator_set_clocks(const struct settings *settings, struct error *error)
{
	for (size_t i = 0; i < EMULATED_LASERS; i++) {
		const char *key = plain_chips[i].clock_key;

		if (key && set_clock(plain_chips[i].device, settings_number(settings, key), error))
			return -1;
	}
	return 0;
}

static int open_queue(struct chip_queue *queue, const char *device, struct error *error)
{
	autofree char *counter = xasprintf(BREATHCART_SIM_SYSFS_DIR "/%s/conversions", device);

	*queue =
		(struct chip_queue){ .device = device, .fd = open_device(device, O_WRONLY, error) };
	if (queue->fd < 0)
		return -1;
	queue->conversions_fd = open(counter, O_RDONLY | O_CLOEXEC);
	if (queue->conversions_fd >= 0)
		return 0;
	error_set(error, false, "%s: %s", counter, strerror(errno));
	close(queue->fd);
	return -1;
}

int emulator_open(struct emulator *emulator, struct error *error)
{
	*emulator = (struct emulator){ .valves_fd = open_device("valves", O_RDONLY | O_NONBLOCK,
								error) };
	if (emulator->valves_fd < 0)
		return -1;
	for (size_t i = 0; i < EMULATED_CHIPS; i++) {
		const char *device = i < EMULATED_LASERS ?
					     plain_chips[i].device :
					     chips_laser_device(&laser_paths[i - EMULATED_LASERS]);

		if (open_queue(&emulator->queues[i], device, error) < 0)
			return -1;
		emulator->queue_count++;
	}
	return 0;
}

void emulator_close(struct emulator *emulator)
{
	for (size_t i = 0; i < emulator->queue_count; i++) {
		close(emulator->queues[i].fd);
		close(emulator->queues[i].conversions_fd);
		free(emulator->queues[i].records);
	}
	if (emulator->valves_fd >= 0)
		close(emulator->valves_fd);
}

static void gather(struct chip_queue *queue, const void *record, size_t size)
{
	queue->records = xrealloc(queue->records, queue->size + size, 1);
	memcpy(queue->records + queue->size, record, size);
	queue->size += size;
}

/* An input with its noise, in units of "unit", and kept within the record's field. */
static int32_t sample(struct sitting *sitting, enum cart_input input, double unit)
{
	double value = sitting->inputs.of[input] + transducers_noise(&sitting->transducers, input);

	return (int32_t)lrint(fmax(-INT32_MAX, fmin(INT32_MAX, value / unit)));
}

void emulator_add_inputs(struct emulator *emulator, struct sitting *sitting, int64_t time_ns)
{
	const struct breathcart_sim_flow flow = { time_ns, sample(sitting, INPUT_DIGITAL_FLOW,
								  1e-6 * LITRE / MINUTE) };
	const struct breathcart_sim_fork fork = { time_ns, sample(sitting, INPUT_FORK, 1e-6) };
	struct breathcart_sim_adc first = { time_ns }, second = { time_ns };

	for (int i = 0; i < ADC_INPUTS; i++) {
		first.input_nv[i] = sample(sitting, INPUT_FLOW + i, 1e-9);
		second.input_nv[i] = sample(sitting, INPUT_AIRWAY_TEMPERATURE + i, 1e-9);
	}
	gather(&emulator->queues[EMULATED_ADC], &first, sizeof(first));
	gather(&emulator->queues[EMULATED_AIRWAY_ADC], &second, sizeof(second));
	gather(&emulator->queues[EMULATED_FLOW], &flow, sizeof(flow));
	gather(&emulator->queues[EMULATED_FORK], &fork, sizeof(fork));
}

static uint16_t to_counts(double value)
{
	return value <= 0 ? 0 : value >= UINT16_MAX ? UINT16_MAX : (uint16_t)lrint(value);
}

static void draw_curve(struct sitting *sitting, enum absorber laser,
		       struct breathcart_sim_curve *curve)
{
	double counts[LASER_POINTS];

	sitting_sweep(sitting, laser, counts);
	curve->first_code = LASER_RAMP_START;
	curve->last_code = LASER_RAMP_END;
	curve->points = LASER_POINTS;
	curve->noise = to_counts(16 * optics_noise(sitting->optics, laser));
	for (int i = 0; i < LASER_POINTS; i++)
		curve->light[i] = to_counts(counts[i]);
}

/* Whether the chip has converted since the last call. True at the first. */
static bool is_in_use(struct chip_queue *queue)
{
	char count[sizeof(queue->conversions)] = "";

	if (pread(queue->conversions_fd, count, sizeof(count) - 1, 0) <= 0)
		return true;
	if (text_equal(count, queue->conversions))
		return false;
	memcpy(queue->conversions, count, sizeof(count));
	return true;
}

void emulator_add_light(struct emulator *emulator, struct sitting *sitting, int64_t time_ns)
{
	for (size_t i = EMULATED_LASERS; i < emulator->queue_count; i++) {
		const struct laser_path *path = &laser_paths[i - EMULATED_LASERS];
		struct breathcart_sim_laser record = { time_ns };

		if (!is_in_use(&emulator->queues[i]))
			continue;
		for (size_t laser = 0; laser < path->lasers; laser++)
			draw_curve(sitting, path->gas[laser], &record.laser[laser]);
		gather(&emulator->queues[i], &record, sizeof(record));
	}
}

int emulator_flush(struct emulator *emulator, struct error *error)
{
	for (size_t i = 0; i < emulator->queue_count; i++) {
		struct chip_queue *queue = &emulator->queues[i];

		for (size_t done = 0; done < queue->size;) {
			ssize_t written =
				write(queue->fd, queue->records + done, queue->size - done);

			if (written < 0 && errno != EINTR)
				return refuse(error, "cannot feed the chip %s: %s", queue->device,
					      strerror(errno));
			done += written > 0 ? (size_t)written : 0;
		}
		queue->size = 0;
	}
	return 0;
}

static void pass_on(const struct breathcart_sim_valves *change, struct sitting *sitting,
		    int64_t start_ns)
{
	static const uint32_t bits[VALVE_COUNT] = { [VALVE_SHUTTER] = BREATHCART_SIM_SHUTTER,
						    [VALVE_OCCLUDER] = BREATHCART_SIM_OCCLUDER,
						    [VALVE_GAS] = BREATHCART_SIM_GAS };

	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		sitting_set_valve_at(sitting, valve, change->levels & bits[valve],
				     (double)(change->time_ns - start_ns) / NS_PER_S);
}

int emulator_read_valves(struct emulator *emulator, struct sitting *sitting, int64_t start_ns,
			 struct error *error)
{
	/* The sitting may be newer than the latest change. */
	do
		pass_on(&emulator->valves, sitting, start_ns);
	while (read(emulator->valves_fd, &emulator->valves, sizeof(emulator->valves)) > 0);
	if (errno != EAGAIN && errno != EINTR)
		return refuse(error, "cannot follow the valves: %s", strerror(errno));
	return 0;
}
