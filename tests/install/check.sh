#!/usr/bin/env bash
# usage: check.sh TARBALL
# Builds the source tarball in a scratch folder, installs it under a prefix and as a Debian package,
# removes the sources, and uses both copies as a newcomer would. Touches nothing outside that folder.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
fail() { echo "check-install: $*" >&2; exit 1; }
build() { make --silent --no-print-directory -C "$work/source" BUILD=build CFLAGS=-O1 "$@"; }

check_command() {
    "$1/bin/daex" example rlc -o . --quiet
    "$1/bin/daex" convert rlc.dae -o rlc.xml --quiet
    grep -q '<flow>' rlc.xml && grep -q '^initially' rlc.cfg || fail "convert wrote no model"
}

# Both libraries export the functions of the header, and nothing else.
check_exports() {
    local declared
    declared=$(cc -E -P "$1/include/daex.h" | tr '\n;' ' \n' | grep visibility |
        grep -o 'daex_[a-z0-9_]*(' | tr -d '(' | sort)
    diff <(echo "$declared") <(nm -D --defined-only -j "$2/libdaex.so" | sort) ||
        fail "libdaex.so and daex.h differ"
    diff <(echo "$declared") <(nm -g --defined-only -j "$2/libdaex.a" | grep -v -e '^$' -e ':$' | sort) ||
        fail "libdaex.a and daex.h differ"
}

# The first C block of the manual, against the shared and the static library.
check_library() {
    local shared static
    awk '/^```/ && inside { exit } inside; /^```c$/ { inside = 1 }' "$1/share/doc/daex/api.md" >example.c
    read -ra shared <<<"$(PKG_CONFIG_PATH=$2/pkgconfig pkg-config --cflags --libs daex)"
    read -ra static <<<"$(PKG_CONFIG_PATH=$2/pkgconfig pkg-config --cflags --libs --static daex)"
    cc -std=c11 -Wall -Wextra -Werror example.c "${shared[@]}" -o shared
    cc example.c "${static[@]/#-ldaex/-l:libdaex.a}" -o static
    c++ -x c++ -Wall -Werror -fsyntax-only "$1/include/daex.h"
    LD_LIBRARY_PATH=$2 ./shared rlc.dae >shared.txt
    ./static rlc.dae >static.txt
    [ -s shared.txt ] && cmp shared.txt static.txt || fail "the C example gave no steady result"
}

completions() {
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    _daex "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}" || true
    echo " ${COMPREPLY[*]} "
}

check_help() {
    local daex=$1/bin/daex manual command option
    manual=$(zcat -f "$1"/share/man/man1/daex.1* | sed 's/\\-/-/g')
    source "$1/share/bash-completion/completions/daex"
    for command in info check convert decouple reduce simulate verify prove example; do
        [[ $manual == *".SS \"daex $command"* ]] || fail "the man page lacks $command"
        [[ $(completions "$daex" '') == *" $command "* ]] || fail "completion lacks $command"
        for option in $("$daex" $command --help | grep -E '^  -' | cut -c-30 | grep -oE -e '^  (-., )?--[a-z-]+' | tr -d ,); do
            [[ $manual == *"$option"* ]] || fail "the man page lacks $option"
            [[ $option == -? || $(completions "$daex" $command --) == *" $option "* ]] ||
                fail "completion lacks $option of $command"
        done
    done
    [[ $(completions "$daex" convert --to cor) == ' cora cora-m ' ]] || fail "--to does not complete"
    [[ $(completions "$daex" example rl) == ' rl rlc ' ]] || fail "examples do not complete"
    [[ $(completions "$daex" info '') == ' rlc.dae ' ]] || fail "models do not complete"
}

check_copy() {
    local prefix=$1 libraries
    libraries=$(dirname "$(find "$prefix/lib" -name libdaex.a)")
    cd "$(mktemp -d -p "$work")"
    check_command "$prefix"
    check_exports "$prefix" "$libraries"
    check_library "$prefix" "$libraries"
    check_help "$prefix"
}

mkdir "$work/source"
tar -xf "$1" -C "$work/source" --strip-components=1
build install PREFIX="$work/prefix" DESTDIR=
build install PREFIX=/usr DESTDIR="$work/staged copy"
[ -x "$work/staged copy/usr/bin/daex" ] || fail "DESTDIR was not used"
build uninstall PREFIX=/usr DESTDIR="$work/staged copy"
[ -z "$(find "$work/staged copy" ! -type d)" ] || fail "uninstall left files"
build deb
dpkg-deb --extract "$work"/source/build/*.deb "$work/package"
[[ $(dpkg-deb --field "$work"/source/build/*.deb Depends) == *libglpk* ]] ||
    fail "the package does not depend on its libraries"
rm -rf "$work/source"

check_copy "$work/prefix"
# The package is unpacked, not installed, so its own paths must move with it.
sed -i "s|^\([a-z]*\)=/usr|\1=$work/package/usr|" "$work"/package/usr/lib/*/pkgconfig/daex.pc
check_copy "$work/package/usr"
echo "check-install: the installed copy and the Debian package work"
