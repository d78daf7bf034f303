# shellcheck shell=bash disable=SC2034
# What ./dev needs from the machine, and how it gets it. Package names are Debian 12's.

BUILD_PACKAGES=(
  g++ cmake ninja-build pkgconf ccache mold
  libabsl-dev libcli11-dev libeigen3-dev libgrpc++-dev libprotobuf-dev libspdlog-dev libsqlite3-dev
  libhwy-dev libxxhash-dev libyaml-dev nlohmann-json3-dev protobuf-compiler protobuf-compiler-grpc
  libbrotli-dev libcpp-httplib-dev libjs-chart.js libpq-dev libssl-dev prometheus-cpp-dev
  libpugixml-dev libre2-dev libxlsxwriter-dev libzip-dev
)
DEB_PACKAGES=(dpkg-dev file)
# The tests start their own nginx and PostgreSQL, so the services of these packages may be disabled.
TEST_PACKAGES=(
  "${DEB_PACKAGES[@]}" chromium curl git iproute2 jq libgmock-dev libgtest-dev ngspice openssl postgresql
  calculix-ccx libreoffice-calc-nogui fish man-db nginx procps zsh
)
BENCH_PACKAGES=(libboost-serialization-dev libpagmo-dev)
FUZZ_PACKAGES=(clang-14 libclang-rt-14-dev libgmock-dev libgtest-dev llvm-14)
LINT_PACKAGES=(clang-format-14 git shellcheck)
IMAGE_PACKAGES=(buildah mmdebstrap podman)

say() {
  printf 'dev: %s\n' "$*" >&2
}

fail() {
  say "$*"
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# need_packages NAME...
need_packages() {
  if ! command -v apt-get >/dev/null; then
    say "this system has no apt-get; going on as if it had the equivalents of: $*"
    return
  fi
  local package missing=()
  for package in "$@"; do
    if [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>&1) != installed* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    fail "sudo is missing; as root, run: apt-get install ${missing[*]}"
  fi
  say "installing ${missing[*]}"
  # One unreachable source fails the update, though the others may have all that is needed.
  as_root apt-get update -qq >&2 || true
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "${missing[@]}" >&2
}

# need_python_packages REQUIREMENTS_FILE: installs them in .venv, unless it has them already.
need_python_packages() {
  if ! .venv/bin/python -c 'import pip' 2>/dev/null; then
    python3 -c 'import ensurepip' 2>/dev/null || need_packages ca-certificates python3 python3-venv
    python3 -m venv --clear .venv
  fi
  local installed=.venv/installed-${1//\//-}
  cmp --silent "$1" "$installed" && return
  say "installing the Python packages of $1"
  pip_install --requirement "$1" && cp "$1" "$installed"
}

# Compiling every module would take longer than the rest, and few of them are ever imported.
pip_install() {
  .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile "$@" >&2
}

# Installs client/python in .venv as editable, and again when what it is built from changes.
need_python_client() {
  need_python_packages scripts/requirements-build.txt || return
  local inputs installed=.venv/installed-client
  inputs=$(cksum proto/genepool/v1/*.proto client/python/{pyproject.toml,hatch_build.py} CMakeLists.txt)
  [[ -d client/python/src/genepool/v1 && -f $installed && $(<"$installed") == "$inputs" ]] && return
  say "installing the Python client"
  pip_install --no-build-isolation --editable client/python && echo "$inputs" >"$installed"
}

# One job a core, as far as there is memory for a compiler each.
job_count() {
  local -r bytes_per_job=$((1500 * 1024 * 1024))
  local memory limit jobs
  memory=$(($(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo) * 1024))
  limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true)
  if [[ $limit =~ ^[0-9]+$ ]] && ((limit < memory)); then memory=$limit; fi
  jobs=$(nproc)
  if ((jobs > memory / bytes_per_job)); then jobs=$((memory / bytes_per_job)); fi
  echo "${GENEPOOL_JOBS:-$((jobs > 0 ? jobs : 1))}"
}
