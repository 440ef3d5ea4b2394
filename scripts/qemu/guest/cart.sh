# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# In the guest: starts the daemon and the virtual subject, and records tests.

cart_folder=/tmp/cart
recordings=$cart_folder/recordings
as_user=(setpriv --reuid=breathcart --regid=breathcart --init-groups)
daemon_options=() # A test may add to these: of two of a name, the later wins.

# await NAME COMMAND...: until the command succeeds. Fails, with its log, if that process ends first.
await() {
	local name=$1
	shift
	until "$@"; do
		is_running "$name" || { cat "$cart_folder/$name.log" >&2 && return 1; }
		sleep 0.05
	done
}

# pid_of NAME, where NAME is daemon or subject.
pid_of() { cat "$cart_folder/$1.pid"; }

is_running() { [ -e "$cart_folder/$1.pid" ] && ps -o stat= -p "$(pid_of "$1")" | grep -qv Z; }

has_ended() { ! is_running "$1"; }

# launch NAME COMMAND...
launch() {
	local name=$1
	shift
	has_ended "$name" || { echo "the $name is running already" >&2 && return 1; }
	install -d -o breathcart -g breathcart $cart_folder $recordings /run/breathcart
	: >"$cart_folder/$name.log"
	setsid "$@" </dev/null >>"$cart_folder/$name.log" 2>&1 &
	echo $! >"$cart_folder/$name.pid"
}

# stop NAME [SIGNAL]
stop() {
	has_ended "$1" || kill -"${2:-TERM}" "$(pid_of "$1")"
	until has_ended "$1"; do sleep 0.05; done
}

# The example configuration, with the dead spaces of the virtual subject's cart.
cart_config() { sed '/^#[a-z]*_mL /s/^#//' packaging/cart.conf; }

# As the user breathcart, with the limits that its service has.
start_daemon() {
	is_running daemon || rm -f /run/breathcart/control
	cart_config >/tmp/standard-cart.conf
	launch daemon prlimit --rtprio=48 --memlock=unlimited "${as_user[@]}" breathcart-acquire \
		--config /tmp/standard-cart.conf --recordings $recordings \
		--calibration $cart_folder/calibration.json "${daemon_options[@]}" &&
		await daemon test -S /run/breathcart/control
}

# start_subject [SCENARIO] [OPTION]...: the arguments are those of breathcart-feeder.
start_subject() {
	launch subject breathcart-feeder "$@" && await subject grep -qx ready $cart_folder/subject.log
}

# take NAME PROTOCOL [KEY=VALUE]... [-- [SCENARIO] [KEY=VALUE]...]
# Records one test as /out/NAME.bcr, with its truth in /out/NAME.truth.json. The first settings are
# the operator's, and those after -- the subject's. The status is that of "breathcart record".
take() {
	local name=$1 protocol=$2 word operator=() subject=() status=0
	local -n words=operator
	shift 2
	for word; do
		case $word in
		--) local -n words=subject ;;
		*=*) words+=(--set "$word") ;;
		*) words+=("$word") ;;
		esac
	done
	is_running daemon || start_daemon || return
	start_subject --once --truth "$cart_folder/$name.truth.json" "${subject[@]}" || return
	"${as_user[@]}" breathcart record "$protocol" -o "$cart_folder/$name.bcr" "${operator[@]}" ||
		status=$?
	[ ! -e "$cart_folder/$name.bcr" ] || await subject test -e "$cart_folder/$name.truth.json" || status=1
	stop subject
	find $cart_folder -maxdepth 1 \( -name "$name.*" -o -name daemon.log \) -exec cp {} /out/ \;
	return $status
}
