# shellcheck shell=bash disable=SC2016,SC2034
# What the release checks share. Each runs in the root of the checkout.
set -euo pipefail
cd "$(dirname "$0")/../.."
checkout=$PWD
jobs=$(tools/jobs)
own_suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
kept=$checkout/build-release
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
mkdir -p "$kept"

fail() {
  echo "$0: $1" >&2
  exit 1
}

# Runs micromamba or conda, whichever there is.
run_conda() {
  local manager
  manager=$(type -P micromamba || type -P conda) || fail "this check needs micromamba or conda"
  "$manager" "$@"
}

# Makes $root a minimal Debian of that suite, with this machine's mirror and proxy.
bootstrap() {
  local mirror
  tools/setup release
  root=$(mktemp -d -p "$scratch")
  chmod 755 "$root"
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  debootstrap --variant=minbase "$1" "$root" ${mirror:+"$mirror"} >/dev/null
  apt-config dump | sed -nE '/^Acquire::(https?::|Check-)/p' >"$root/etc/apt/apt.conf.d/90host"
  cp /etc/hosts "$root/etc/"
}

# Runs a shell command in $root. Its mounts end with it.
inside() {
  unshare --mount sh -ec 'mount -t proc proc "$1/proc"; mount -t sysfs -o ro sys "$1/sys"
    mount -t tmpfs shm "$1/dev/shm"; mount -t devpts devpts "$1/dev/pts"
    exec chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
      bash -ec "$2"' inside "$root" "$1"
}
