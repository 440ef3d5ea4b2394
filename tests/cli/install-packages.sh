#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# What the build asks of apt on a fresh machine, whose dpkg-query and apt-get are stand-ins.
source tests/support/tap.sh
unset MAKEFLAGS MAKELEVEL

export MACHINE=$scratch
mkdir "$scratch/bin"
cat >"$scratch/bin/dpkg-query" <<'END'
#!/bin/sh
sed 's/^/installed /' "$MACHINE/installed"
END
cat >"$scratch/bin/apt-get" <<'END'
#!/bin/bash
exec 3>"$MACHINE/lock"
flock -n 3 || echo "the lock is held" >>"$MACHINE/calls"
[[ $* == *' install '* ]] || exit 0
echo install >>"$MACHINE/calls"
words="$*"
tr ' ' '\n' <<<"${words#*--no-install-recommends }" >>"$MACHINE/installed"
END
printf '#!/bin/sh\nexec "$@"\n' >"$scratch/bin/sudo"
chmod +x "$scratch"/bin/*
PATH=$scratch/bin:$PATH

fresh_machine() { : >"$scratch/installed" && : >"$scratch/calls"; }

installed_once() { diff "$scratch/calls" <(echo install); }

# make compiles nothing here, and the last step is the one that the guest's build would take.
demo_installs_once() {
	fresh_machine && make --dry-run --old-file=programs --old-file=guest demo &&
		scripts/install-packages qemu && installed_once && grep -x jq "$scratch/installed"
}

has_nothing_of_the_tests() {
	! grep -x -e libcmocka-dev -e python3-scipy -e dt-schema -e sparse -e bison "$scratch/installed"
}

jobs_take_turns() {
	fresh_machine
	for _ in {1..6}; do scripts/install-packages test & done
	wait
	installed_once
}

# Debian 13 has libelf1 under another name.
a_provider_will_do() {
	fresh_machine
	sed 's/^libelf1$/libelf1t64, libelf1 (= 0.192-4)/' scripts/packages/qemu.txt >"$scratch/installed"
	scripts/install-packages qemu && [ ! -s "$scratch/calls" ]
}

check "make demo installs what it needs in one step" demo_installs_once
check "and nothing that only the tests use" has_nothing_of_the_tests
check "parallel jobs take turns, and install a package once" jobs_take_turns
check "a package that another provides is not installed again" a_provider_will_do
finish
