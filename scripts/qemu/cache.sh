# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2154 # common.sh sets $cache
# Debian packages of any release and architecture, unpacked into a cache without root.

# cached NAME KEY RECIPE [ARG...]
# Prints the folder that "RECIPE FOLDER ARG..." fills, running it only if that has not been done.
# The folder's name depends on KEY and on the recipe's text, and a finished folder never changes,
# so checkouts of different ages share the cache.
cached() {
	local name=$1 key=$2 folder
	shift 2
	folder=$cache/$name-$({ echo "$key"; declare -f "$1"; } | sha256sum | cut -c-12)
	if [ ! -e "$folder/.complete" ]; then
		mkdir -p "$cache"
		(
			flock 9
			[ ! -e "$folder/.complete" ] || exit 0
			say "making $name in $cache (once)"
			rm -rf "$folder"
			mkdir "$folder"
			"$1" "$folder" "${@:2}"
			touch "$folder/.complete"
		) 9>"$cache/$name.lock" >&2
	fi
	echo "$folder"
}

# Prints where this machine's apt gets Debian, or with "-security" its security updates.
archive_uri() {
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --no-release-info --format '$(RELEASE) $(COMPONENT) $(REPO_URI)' |
		awk -v release="^(bookworm|trixie|(old)*stable)$1\$" \
			'$1 ~ release && $2 == "main" && !found++ { print $3 }'
}

# use_apt RELEASE ARCHITECTURE
# Points apt-get and apt-cache at a private, fresh state, locked until this shell exits.
use_apt() {
	local state=$cache/apt/$1-$2 main security
	local options="[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"

	unset APT_CONFIG
	main=$(archive_uri "")
	security=$(archive_uri -security)
	[ -n "$main" ] || die "apt has no source for Debian's component 'main'"

	mkdir -p "$state"/{lists/partial,archives/partial,none}
	exec 8>"$state/lock"
	flock 8
	{
		echo "deb $options $main $1 main"
		[[ -z $security || $1 == *-backports ]] || echo "deb $options $security $1-security main"
	} >"$state/sources.list"
	cat >"$state/apt.conf" <<-END
		APT::Architecture "$2";
		APT::Architectures { "$2"; };
		APT::Install-Recommends "false";
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Debug::NoLocking "true";
		Dir::Cache "$state";
		Dir::Etc::SourceList "$state/sources.list";
		Dir::Etc::SourceParts "$state/none";
		Dir::State "$state";
		Dir::State::status "/dev/null";
	END
	# The machine's own settings (proxies) stay; its hooks, which tidy its own state, do not.
	printf '#clear %s;\n' APT::Update::{Pre-Invoke,Post-Invoke,Post-Invoke-Success} \
		>"$state/hooks.conf"
	export APT_CONFIG=$state/apt.conf
	apt-get -qq -c "$state/hooks.conf" --error-on=any update
}

# dependency PACKAGE PATTERN: prints the first dependency of PACKAGE that matches.
dependency() {
	apt-cache depends "$1" |
		awk -v pattern="$2" '/Depends:/ && $2 ~ pattern && !found++ { print $2 }
				     END { exit !found }' ||
		die "$1 depends on nothing like $2"
}

# with_dependencies RELATION...: prints all that an empty system would install to satisfy them.
with_dependencies() {
	apt-get -qq --simulate satisfy "$@" | awk '$1 == "Inst" { print $2 }'
}

# register FOLDER DEB: tells the tree's dpkg, and dpkg-shlibdeps, that the package is there.
register() {
	local database=$1/var/lib/dpkg control=$1/.downloads/control name
	rm -rf "$control"
	mkdir -p "$database"/{info,updates} "$1/DEBIAN"
	dpkg-deb --control "$2" "$control"
	{ cat "$control/control" && printf 'Status: install ok installed\n\n'; } >>"$database/status"
	: >"$database/info/$(awk '$1 == "Package:" { print $2 }' "$control/control").list"
	for name in shlibs symbols; do
		[ ! -e "$control/$name" ] || cat "$control/$name" >>"$1/DEBIAN/$name"
	done
}

# unpack FOLDER PACKAGE...: downloads exactly these packages and unpacks them, with /usr merged.
unpack() {
	local folder=$1 downloads=$1/.downloads name deb
	shift
	mkdir -p "$downloads"
	for name in bin sbin lib; do
		mkdir -p "$folder/usr/$name"
		ln -sfn "usr/$name" "$folder/$name"
	done
	(cd "$downloads" && apt-get -qq download "$@")
	for deb in "$downloads"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" |
			tar -x -C "$folder" --keep-directory-symlink --no-same-owner \
				--exclude='./usr/share/'{doc,info,locale,man}
		register "$folder" "$deb"
	done
	rm -r "$downloads"
}

# use_libraries TREE FOLDER...
# Makes the programs in each FOLDER run with the C library of TREE, which may be newer than the host's.
use_libraries() {
	local libraries loader program
	libraries=$1/usr/lib/$(gcc -print-multiarch)
	loader=$(echo "$libraries"/ld-linux-*)
	find "${@:2}" -type f -executable ! -name '*.so*' ! -name '*.real' | while read -r program; do
		cmp -s -n 4 "$program" <(printf '\177ELF') || continue
		mv "$program" "$program.real"
		cat >"$program" <<-END
			#!/bin/sh
			exec "$loader" --library-path "$libraries" --argv0 "\$0" "$program.real" "\$@"
		END
		chmod a+x "$program"
	done
}
