#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The standard tools work on every device, for a member of the group breathcart.
# shellcheck disable=SC2317 # check calls the functions
source tests/support/tap.sh

declare -A scan_bytes=([adc]=48 [adc-airway]=48 [flow]=16 [fork]=24 [laser-herriott]=24
	[laser-vpath]=24 [laser-oxygen]=24 [laser-unpaced]=24 [valves]=24)

declare -A labels=(
	[adc]="sequence flow co2 mouth-pressure box-pressure o2 analyser fork-temperature
		fork-pressure"
	[adc-airway]="sequence airway-temperature airway-pressure oesophageal-pressure co
		tracer mixed-o2 mixed-co2 spare"
	[flow]="sequence flow"
	[fork]="sequence phase"
	[laser-herriott]="sequence point laser sweep drive intensity c2h2 ch4"
	[laser-vpath]="sequence point laser sweep drive intensity co2 h2o"
	[laser-oxygen]="sequence point laser sweep drive intensity o2"
	[laser-unpaced]="sequence point laser sweep drive intensity c2h2 ch4"
	[valves]="sequence line cause shutter occluder gas"
)

# From Linux 7.3.
! compgen -G '/sys/bus/iio/devices/*/in_volumeflow0_raw' >/dev/null || labels[flow]+=" volume-flow"

# LABEL FILE VALUE, for chips that have been given nothing.
attributes="\
adc sampling_frequency 500.000000
adc sampling_frequency_available 500.000000 1000.000000 2000.000000 4000.000000
adc in_voltage0_raw 0
adc in_voltage0_scale 0.000143051
adc scan_elements/in_voltage0_type le:s24/32>>0
adc current_timestamp_clock monotonic
flow sampling_frequency_available 50 100 200 250 500 1000
flow in_velocity0_raw 32768
flow in_velocity0_offset -32768
fork sampling_frequency 128.000000000
fork reference_frequency 32768
fork in_phase0_scale 0.000001
laser-herriott sampling_frequency 80000
laser-herriott sweep_points_available [2 1 1024]
laser-herriott sweep_frequency_available [1 1 200]
laser-herriott sweep_point_ns 3200
laser-herriott interlock_closed 1
laser-herriott out_current1_ramp_available [0 1 60000]
laser-herriott out_current1_scale 0.002288818
laser-herriott in_current0_scale 0.002288818
valves in_count3_limit_ms 2000
valves in_count3_renewable 1
valves in_count4_limit_ms 25000
valves in_count4_rest_ms 500
valves in_count4_renewable 0
valves in_count4_budget_ms 36000
valves in_count4_window_ms 60000
valves in_count5_budget_ms 1800000
valves in_count5_window_ms 3600000
valves in_count5_raw 0"

# The tools of libgpiod 2 take other options than those of 1.6.
if gpioinfo --version | grep -q ' v1\.'; then
	chip=(/dev/breathcart/valves-gpio) briefly=(--mode=time --usec=100000)
else
	chip=(--chip /dev/breathcart/valves-gpio) briefly=(--toggle '100ms,0')
fi

member() {
	setpriv --reuid=1000 --regid=1000 --clear-groups "$@"
}

stranger() {
	setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

folder() {
	local node
	node=$(readlink "/dev/breathcart/$1")
	echo "/sys/bus/iio/devices/${node##*/}"
}

same() {
	echo "got '$1', expected '$2'"
	[ "$1" = "$2" ]
}

has_labels() {
	local words
	read -rd '' -a words <<<"${labels[$1]}"
	same "$(cat "$(folder "$1")"/*_label | xargs)" "${words[*]}"
}

has_attributes() {
	local label file value
	while read -r label file value; do
		same "$(<"$(folder "$label")/$file")" "$value" || return
	done <<<"$attributes"
}

iio_info_lists_all() {
	member iio_info >"$scratch/info" || return
	! grep ERROR "$scratch/info" &&
		same "$(grep -c ': breathcart-.*buffer capable' "$scratch/info")" ${#labels[@]}
}

iio_attr_sets() {
	member iio_attr -d flow sampling_frequency 100 &&
		same "$(<"$(folder flow)/sampling_frequency")" 100 &&
		member iio_attr -d flow sampling_frequency 200 &&
		same "$(member iio_attr -c flow velocity0 raw)" 32768
}

# iio_readdev_reads LABEL SCANS: the last scan ends in its sequence number and its timestamp.
iio_readdev_reads() {
	local bytes=${scan_bytes[$1]} offset
	case $1 in
	flow | laser-*) offset=$((bytes - 12)) ;;
	valves) offset=0 ;;
	*) offset=$((bytes - 16)) ;;
	esac
	member iio_readdev -b "$2" -s "$2" "$1" >"$scratch/scans" &&
		same "$(wc -c <"$scratch/scans")" $(($2 * bytes)) &&
		same "$(od -An -tu4 -N4 -j $((($2 - 1) * bytes + offset)) "$scratch/scans" | xargs)" \
			$(($2 - 1))
}

gpioinfo_names_the_valves() {
	same "$(member gpioinfo "${chip[@]}" | grep -o '"[a-z]*"' | xargs)" \
		"shutter occluder gas"
}

gpioset_opens_the_shutter() {
	local levels
	exec 3</dev/breathcart-sim/valves
	member gpioset "${briefly[@]}" "${chip[@]}" 0=1 || return
	levels=$(timeout 5 head -c 48 <&3 | od -An -tu4 -w16 | awk '{ print $3 }' | xargs)
	exec 3<&-
	same "$levels" "0 1 0"
}

strangers_are_refused() {
	! stranger tee "$(folder adc)/buffer/enable" <<<0 &&
		! stranger head -c 0 /dev/breathcart/adc &&
		! stranger gpioinfo "${chip[@]}"
}

# The guest has the rule of Raspberry Pi OS, which takes the other gpiochips.
keeps_the_valves_from_the_group_gpio() {
	stat -c %G /dev/gpiochip* | grep -x gpio &&
		same "$(stat -L -c '%G %a' /dev/breathcart/valves-gpio)" "breathcart 660"
}

check "sysfs has the documented values" has_attributes
check "iio_info lists every device without an error" iio_info_lists_all
check "iio_attr reads and sets" iio_attr_sets
for label in adc adc-airway flow fork laser-{herriott,vpath,oxygen}; do
	check "$label has its labels" has_labels "$label"
	check "iio_readdev reads $label" iio_readdev_reads "$label" 64
done
check "valves has its labels" has_labels valves
check "iio_readdev reads valves" iio_readdev_reads valves 1
check "gpioinfo names the valves" gpioinfo_names_the_valves
check "gpioset opens the shutter, which then closes" gpioset_opens_the_shutter
check "other users are refused" strangers_are_refused
check "the group gpio does not get the valves" keeps_the_valves_from_the_group_gpio
finish
