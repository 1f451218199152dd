#!/bin/sh
# Run a command on a copy of the checkout inside a minimal Debian root: in_debian.sh RELEASE COMMAND...
# It needs root. The Debian root is kept for the next call; delete its folder to start afresh.
set -eu
release=$1
shift
checkout=$(cd "$(dirname "$0")/.." && pwd)
root=${DEBIAN_ROOTS:-/var/tmp}/partialinfo-$release
[ "$(id -u)" = 0 ] || { echo "This needs root, for debootstrap and chroot." >&2; exit 1; }

if [ ! -x "$root/usr/bin/make" ]; then
    command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
    debootstrap --variant=minbase --include=make,ca-certificates "$release" "$root"
fi
# The root reaches the network as this machine does.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    if [ -f "$file" ]; then cp -L "$file" "$root$file"; fi
done
mkdir -p "$root/project"
find "$root/project" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar -C "$checkout" --null --ignore-failed-read -T - -cf - | tar -C "$root/project" -xf -
# The tests that need the papers' data look for them beside the checkout.
if [ -d "$checkout/../shared/data" ]; then
    mkdir -p "$root/shared"
    cp -RLf "$checkout/../shared/data" "$root/shared/"
fi

# The mounts vanish with their private namespace.
# shellcheck disable=SC2016
exec unshare --mount sh -c '
    root=$1; shift
    mount -t proc proc "$root/proc" && mount --rbind /dev "$root/dev" &&
    exec chroot "$root" env -i -C /project HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin "$@"' sh "$root" "$@"
