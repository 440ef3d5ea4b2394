// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/path.h"

#include "core/base/units.h"

/* The first is from Smith et al., Sci Rep 11:5252 (2021), who give no other: those are assumed. */
#define HERRIOTT_CM 56.7
#define V_PATH_CM   5.5
#define OXYGEN_CM   500.0

double path_standard_cm(enum absorber gas)
{
	if (gas == ABSORBER_O2)
		return OXYGEN_CM;
	return gas == ABSORBER_C2H2 || gas == ABSORBER_CH4 ? HERRIOTT_CM : V_PATH_CM;
}

/*
 * Between two like mirrors of radius R, with the spots on a circle of radius r, the mirrors' sag
 * shortens a pass by r^2 / R and its slant lengthens it by as much. So to second order in r each
 * pass is as long as the cell's axis.
 */
static double herriott_path_m(double separation_m, double reflections)
{
	return separation_m * (reflections + 1);
}

int path_from_settings(const struct settings *settings, const char *key, enum absorber gas,
		       double *path_cm, struct error *error)
{
	const bool geometry = settings_given(settings, "mirror_separation_mm");

	if (geometry && settings_given(settings, key))
		return wrong_call(error, "give %s or mirror_separation_mm, not both", key);
	if (geometry)
		*path_cm = unit_from_si(
			herriott_path_m(settings_number(settings, "mirror_separation_mm"),
					settings_number(settings, "reflections")),
			"cm");
	else if (settings_given(settings, key))
		*path_cm = unit_from_si(settings_number(settings, key), "cm");
	else
		*path_cm = path_standard_cm(gas);
	return 0;
}
