// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/units.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"

#define LENGTH	 1
#define VOLUME	 3
#define MASS	 0, 1
#define TIME	 0, 0, 1
#define RATE	 0, 0, -1
#define PRESSURE -1, 1, -2
#define ENERGY	 2, 1, -2
#define POWER	 2, 1, -3
#define KELVIN	 0, 0, 0, 1
#define AMOUNT	 0, 0, 0, 0, 1
#define VOLTAGE	 0, 0, 0, 0, 0, 1

static const struct {
	const char *names;
	struct unit unit;
} known[] = {
	{ "1|fraction|counts|cps|ncps|beats|beat|breaths|breath|br|b|years|Td|a.u.", { 1 } },
	{ "%|pct|percent|vol%", { PERCENT } },
	{ "ppm|ppmv", { PPM } },
	{ "ppb|ppbv", { PPB } },
	{ "rad", { 1 } },
	{ "deg|°", { M_PI / 180 } },
	{ "s|sec|secs|second|seconds", { 1, 0, { TIME } } },
	{ "ms|msec|milliseconds", { 1e-3, 0, { TIME } } },
	{ "us|µs|μs", { 1e-6, 0, { TIME } } },
	{ "ns", { 1e-9, 0, { TIME } } },
	{ "min|mins|minute|minutes", { MINUTE, 0, { TIME } } },
	{ "h|hr|hour|hours", { 3600, 0, { TIME } } },
	{ "d|day|days", { 86400, 0, { TIME } } },
	{ "Hz", { 1, 0, { RATE } } },
	{ "bpm|rpm", { 1 / MINUTE, 0, { RATE } } },
	{ "m", { 1, 0, { LENGTH } } },
	{ "km", { 1e3, 0, { LENGTH } } },
	{ "cm", { 1e-2, 0, { LENGTH } } },
	{ "mm", { 1e-3, 0, { LENGTH } } },
	{ "nm", { 1e-9, 0, { LENGTH } } },
	{ "L|litre|liter|litres|liters", { LITRE, 0, { VOLUME } } },
	{ "dL", { 1e-4, 0, { VOLUME } } },
	{ "mL|cc", { MILLILITRE, 0, { VOLUME } } },
	{ "uL|µL|μL", { 1e-9, 0, { VOLUME } } },
	{ "nL", { 1e-12, 0, { VOLUME } } },
	{ "pL", { 1e-15, 0, { VOLUME } } },
	{ "kph|kmh", { 1e3 / 3600, 0, { 1, 0, -1 } } },
	{ "mph", { 0.44704, 0, { 1, 0, -1 } } },
	{ "lpm", { LITRE / MINUTE, 0, { 3, 0, -1 } } },
	{ "lps", { LITRE, 0, { 3, 0, -1 } } },
	{ "kg", { 1, 0, { MASS } } },
	{ "lb|lbs", { 0.45359237, 0, { MASS } } },
	{ "g", { 1e-3, 0, { MASS } } },
	{ "mg", { 1e-6, 0, { MASS } } },
	{ "dyn", { 1e-5, 0, { 1, 1, -2 } } },
	{ "Pa", { 1, 0, { PRESSURE } } },
	{ "hPa|mbar", { 100, 0, { PRESSURE } } },
	{ "kPa", { KILOPASCAL, 0, { PRESSURE } } },
	{ "bar", { 1e5, 0, { PRESSURE } } },
	{ "atm", { 101325, 0, { PRESSURE } } },
	{ "mmHg|Torr", { MMHG, 0, { PRESSURE } } },
	{ "cmH2O", { CMH2O, 0, { PRESSURE } } },
	{ "J", { 1, 0, { ENERGY } } },
	{ "kJ", { 1e3, 0, { ENERGY } } },
	{ "kcal", { 4184, 0, { ENERGY } } },
	{ "W|watt|watts", { 1, 0, { POWER } } },
	{ "K", { 1, 0, { KELVIN } } },
	{ "°C|degC|C", { 1, ZERO_CELSIUS_K, { KELVIN } } },
	{ "mol", { 1, 0, { AMOUNT } } },
	{ "mmol", { 1e-3, 0, { AMOUNT } } },
	{ "umol|µmol|μmol", { 1e-6, 0, { AMOUNT } } },
	{ "nmol", { 1e-9, 0, { AMOUNT } } },
	{ "pmol", { 1e-12, 0, { AMOUNT } } },
	{ "V", { 1, 0, { VOLTAGE } } },
	{ "mV", { 1e-3, 0, { VOLTAGE } } },
};

static const struct unit *find_by(int (*compare)(const char *, const char *, size_t),
				  const char *name, size_t length)
{
	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		for (const char *at = known[i].names; *at; at += *at == '|') {
			size_t span = strcspn(at, "|");

			if (span == length && compare(at, name, length) == 0)
				return &known[i].unit;
			at += span;
		}
	}
	return NULL;
}

static const struct unit *find(const char *name, size_t length)
{
	const struct unit *unit = find_by(strncmp, name, length);

	return unit ? unit : find_by(strncasecmp, name, length);
}

static bool multiply(struct unit *product, const char *name, size_t length, int power)
{
	const struct unit *unit = find(name, length);

	if (!unit && length > 1 && isdigit((unsigned char)name[length - 1])) {
		size_t stem = length - 1;

		power *= name[stem] - '0';
		if (name[stem - 1] == '-') {
			power = -power;
			stem--;
		}
		unit = find(name, stem - (stem && name[stem - 1] == '^'));
	}
	if (!unit)
		return false;
	product->factor *= pow(unit->factor, power);
	product->offset = unit->offset;
	for (int i = 0; i < UNIT_DIMENSIONS; i++)
		product->powers[i] = (signed char)(product->powers[i] + power * unit->powers[i]);
	return true;
}

bool unit_parse(const char *text, struct unit *unit)
{
	int power = 1, names = 0;

	*unit = (struct unit){ .factor = 1 };
	while (*text) {
		size_t length = strcspn(text, " */");

		if (!length) {
			power = *text++ == '/' ? -1 : power;
			continue;
		}
		if (!multiply(unit, text, length, power))
			return false;
		text += length;
		power = 1;
		names++;
	}
	if (names > 1) /* In a product, a degree Celsius is a difference. */
		unit->offset = 0;
	return power == 1;
}

bool unit_compatible(const struct unit *a, const struct unit *b)
{
	return memcmp(a->powers, b->powers, sizeof(a->powers)) == 0;
}

struct unit unit_named(const char *text)
{
	struct unit unit;

	if (!unit_parse(text ? text : "", &unit)) {
		fprintf(stderr, "breathcart: bug: unknown unit '%s'\n", text);
		abort();
	}
	return unit;
}

double unit_to_si(double number, const char *unit)
{
	struct unit parsed = unit_named(unit);

	return number * parsed.factor + parsed.offset;
}

double unit_from_si(double si, const char *unit)
{
	struct unit parsed = unit_named(unit);

	return (si - parsed.offset) / parsed.factor;
}
