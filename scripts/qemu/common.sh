# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# What the scripts of the emulated cart share: where things are, and how to complain.

set -euo pipefail
shopt -s inherit_errexit

rig=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
checkout=$(realpath "$rig/../..")
# shellcheck disable=SC2034 # for the scripts that source this one
built=$checkout/build/qemu cache=${XDG_CACHE_HOME:-$HOME/.cache}/breathcart
PATH=$PATH:/usr/sbin:/sbin

# A parent make's variables (CC, CFLAGS, its jobs) are not meant for the kernel's build.
unset MAKEFLAGS MFLAGS MAKELEVEL MAKEOVERRIDES CC CFLAGS CPPFLAGS LDFLAGS

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit 125
}

# Prints the comment at the top of the calling script, and exits with the given status.
usage() {
	sed -n '3,/^[^#]/s/^# \?//p' "$0" >&$(($1 ? 2 : 1))
	exit "$1"
}

# cross_make ARG...: the kernel's make, for arm64.
cross_make() {
	make --no-print-directory ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- "$@"
}

# build_modules KERNEL FOLDER [MAKE_ARG...]
# Kbuild writes beside the sources, so FOLDER gets links to them and the checkout stays clean.
build_modules() {
	local kernel=$1 folder=$2
	shift 2
	mkdir -p "$folder"
	find "$folder" -type l -delete
	(cd "$checkout" && find Kbuild kernel \( -name '*.[ch]' -o -name Kbuild -o -name Makefile \) \
		! -name '*.mod.c' -printf '%h %p\n') | while read -r parent file; do
		mkdir -p "$folder/$parent"
		ln -s "$checkout/$file" "$folder/$file"
	done
	PATH=$kernel/compiler:$PATH cross_make -s -j"$(nproc)" -C "$kernel/build" M="$folder" \
		CONFIG_BREATHCART_SIM=m CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_PAHOLE_VERSION=0 PAHOLE=false \
		"$@" modules >&2
}

# compile_overlay KERNEL SOURCE OUTPUT [DTC_ARG...]
compile_overlay() {
	cpp -nostdinc -undef -x assembler-with-cpp -D__DTS__ -I "$1/source/include" "$2" |
		dtc -I dts -O dtb -o "$3" "${@:4}" -
}

# archive FOLDER: prints its contents as an initramfs.
archive() {
	(cd "$1" && find . -mindepth 1 | cpio --quiet -o -H newc -R 0:0)
}
