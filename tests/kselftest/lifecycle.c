// SPDX-License-Identifier: GPL-3.0-or-later
/* Unbinding and unloading in the middle of a stream. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <sys/syscall.h>

#include "lib/cart.h"
#include "lib/pattern.h"
#include "lib/sensors.h"
#include "lib/valve.h"

static int sensor_threads(void)
{
	int count = 0;
	glob_t names;

	require(!glob("/proc/[0-9]*/comm", 0, NULL, &names), "/proc lists no process");
	for (size_t i = 0; i < names.gl_pathc; i++) {
		FILE *file = fopen(names.gl_pathv[i], "r");
		char name[64];

		if (!file)
			continue;
		count += fgets(name, sizeof(name), file) && strstr(name, "breathcart/") == name;
		fclose(file);
	}
	globfree(&names);

	return count;
}

/* Reads, waiting when there is nothing, and returns the errno that ends that. */
static int read_to_the_end(struct capture *capture)
{
	fcntl(capture->fd, F_SETFL, 0);
	while (read(capture->fd, capture->block, sizeof(capture->block)) > 0)
		continue;

	return errno;
}

static void require_streaming(struct device *device)
{
	static struct pattern pattern;

	pattern_start(&pattern, device, 1);
	while (pattern.capture.scans < 20)
		pattern_check(&pattern, capture_next(&pattern.capture));
	capture_stop(&pattern.capture);
}

TEST_F(sensor, unbinds_under_a_waiting_reader)
{
	static struct capture capture;
	pid_t reader;
	int status;

	capture_start(&capture, &self->device, CAPTURE_AMPLE);
	capture_next(&capture);
	EXPECT_EQ(1, sensor_threads());

	reader = fork();
	ASSERT_GE(reader, 0);
	if (!reader)
		_exit(read_to_the_end(&capture));

	sleep_until(monotonic_ns() + 20 * NS_PER_MS);
	device_unbind(&self->device);
	ASSERT_EQ(reader, waitpid(reader, &status, 0));
	EXPECT_EQ(W_EXITCODE(ENODEV, 0), status);
	EXPECT_EQ(0, sensor_threads());
	close(capture.fd);

	ASSERT_EQ(0, device_bind(&self->device));
	require_streaming(&self->device);
}

static bool unload(void)
{
	return !syscall(SYS_delete_module, "breathcart", O_NONBLOCK);
}

TEST_F(cart, unloads_while_it_streams)
{
	int request = valve_request(GAS, true);

	/* A buffer stays on when its reader goes. Readers and valves hold the module. */
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		ASSERT_FALSE(unload());
		close(self->captures[i].fd);
	}
	ASSERT_FALSE(unload());
	close(request);

	EXPECT_EQ(ARRAY_SIZE(labels) - 1, (size_t)sensor_threads());
	ASSERT_TRUE(unload());
	EXPECT_EQ(0, sensor_threads());
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		EXPECT_FALSE(device_find(&self->devices[i]));

	ASSERT_EQ(0, system("modprobe breathcart && udevadm settle"));
	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		ASSERT_TRUE(device_find(&self->devices[i]));
		if (self->devices[i].kind != VALVES)
			require_streaming(&self->devices[i]);
	}
}

TEST_HARNESS_MAIN
