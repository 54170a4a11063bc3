#!/bin/sh
# Installs those of the named Debian packages that are missing. NO_INSTALL=1 only names them.
set -eu

if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system; make sure that it has the equivalents of: $*" >&2
    exit 0
fi

missing=
for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ -n "${NO_INSTALL:-}" ] && [ "$NO_INSTALL" != 0 ]; then
    echo "NO_INSTALL is set, so these missing packages are not installed:$missing" >&2
    exit 0
fi

echo "Installing Debian packages:$missing (NO_INSTALL=1 turns this off)"
as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}
as_root apt-get update -qq
# shellcheck disable=SC2086 # one argument for each package
as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
