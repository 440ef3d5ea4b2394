// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Reading one hour and ten hours of flow and CO2 at 500 Hz, checksum included, beside "wc -l" on
 * the same file. Times are of the processor, the least of a few rounds.
 */
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "files/import/importer.h"

#define RATE_HZ	    500
#define BREATH_ROWS 2000
#define ROUNDS	    3

static void fail(const char *text)
{
	fprintf(stderr, "table-reader: %s\n", text);
	exit(1);
}

static double processor_s(int who)
{
	struct rusage usage;

	getrusage(who, &usage);
	return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
	       1e-6 * (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

static void write_table(FILE *file, size_t rows)
{
	static char values[BREATH_ROWS][32];

	for (int i = 0; i < BREATH_ROWS; i++) {
		double flow = -0.4 * sin(2 * M_PI * i / BREATH_ROWS);

		snprintf(values[i], sizeof(values[i]), "%.5f,%.3f", flow,
			 fmin(5, fmax(0, 30 * flow)));
	}
	fputs("time_s,flow_L_s,co2_pct\n", file);
	for (size_t i = 0; i < rows; i++)
		fprintf(file, "%zu.%03zu,%s\n", i / RATE_HZ, i % RATE_HZ * 1000 / RATE_HZ,
			values[i % BREATH_ROWS]);
	if (fflush(file))
		fail("no room for the table");
}

static double time_reader(const char *path, size_t rows)
{
	static const struct signal_spec signals[] = { FLOW_SIGNAL(true),
						      GAS_SIGNAL("co2", "%", true, ""),
						      { 0 } };
	struct import_request request = { path, signals };
	struct settings settings = { { room_settings, input_settings } };
	double start_s = processor_s(RUSAGE_SELF);
	struct trial trial;
	struct error error;

	if (import_trial(&request, &settings, &trial, &error))
		fail(error.text);
	if (trial.count != rows || trial.warning_count)
		fail("the table was not read whole");
	trial_clear(&trial);
	return processor_s(RUSAGE_SELF) - start_s;
}

static double time_wc(char *path)
{
	char *arguments[] = { "wc", "-l", path, NULL };
	double start_s = processor_s(RUSAGE_CHILDREN);
	posix_spawn_file_actions_t actions;
	int status;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	if (posix_spawnp(&pid, "wc", &actions, NULL, arguments, environ) ||
	    waitpid(pid, &status, 0) < 0 || status)
		fail("cannot run wc");
	posix_spawn_file_actions_destroy(&actions);
	return processor_s(RUSAGE_CHILDREN) - start_s;
}

static double measure(int hours)
{
	size_t rows = (size_t)hours * 3600 * RATE_HZ;
	double reader_s = INFINITY, wc_s = INFINITY, megabytes;
	FILE *file = tmpfile();
	struct rusage usage;
	char path[64];

	if (!file)
		fail("cannot make a temporary file");
	snprintf(path, sizeof(path), "/proc/%d/fd/%d", getpid(), fileno(file));
	write_table(file, rows);
	megabytes = (double)ftell(file) / 1e6;
	for (int round = 0; round < ROUNDS; round++) {
		reader_s = fmin(reader_s, time_reader(path, rows));
		wc_s = fmin(wc_s, time_wc(path));
	}
	fclose(file);
	getrusage(RUSAGE_SELF, &usage);
	printf("table_%dh_speed %.0f MB/s\n", hours, megabytes / reader_s);
	printf("table_%dh_time %.1f x_wc_l\n", hours, reader_s / wc_s);
	printf("table_%dh_memory %.2f x_file_size\n", hours,
	       (double)usage.ru_maxrss * 1024 / 1e6 / megabytes);
	return reader_s;
}

int main(void)
{
	double hour_s = measure(1);

	printf("table_10h_over_1h %.1f x\n", measure(10) / hour_s);
	return 0;
}
