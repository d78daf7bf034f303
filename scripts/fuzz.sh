# shellcheck shell=bash
# Runs the libFuzzer targets of tests/fuzz. Corpora, logs and findings stay in build/fuzz.

FUZZ_FOLDER=build/fuzz

# fuzz_one SECONDS TARGET
fuzz_one() {
  local -r corpus=$FUZZ_FOLDER/corpus/$2 log=$FUZZ_FOLDER/$2.log
  local -r fuzzer=("$FUZZ_FOLDER/bin/genepool-fuzzer" "--target=$2")
  local longest=4096
  # Nearly every checkpoint with more than three edits is refused.
  if [[ $2 == checkpoint ]]; then longest=38; fi
  # The smallest real workbook is longer.
  if [[ $2 == workbook ]]; then longest=8192; fi
  mkdir -p "$corpus"
  if UBSAN_OPTIONS=print_stacktrace=1 "${fuzzer[@]}" "$corpus" "-max_total_time=$1" -timeout=30 \
    -len_control=0 -max_len="$longest" -print_funcs=0 "-artifact_prefix=$FUZZ_FOLDER/$2-" 2>"$log"; then
    echo "$2: $(grep -w DONE "$log")"
  else
    tail -n 60 "$log"
    echo "$2 failed; to try an input again: ${fuzzer[*]} FILE"
    return 1
  fi
}

command_fuzz() {
  local seconds=60 targets=(tests/fuzz/*_target.cc)
  targets=("${targets[@]##*/}")
  targets=("${targets[@]%_target.cc}")
  if [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then
    seconds=$1
    shift
  fi
  local target
  for target in "$@"; do
    [[ -f tests/fuzz/${target}_target.cc ]] ||
      fail "there is no fuzz target \"$target\"; there are: ${targets[*]}"
  done
  (($# > 0)) || set -- "${targets[@]}"

  need_packages "${BUILD_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
  cmake --preset fuzz --log-level=WARNING >&2
  cmake --build "$FUZZ_FOLDER" --target genepool-fuzzer --parallel "$(job_count)" >&2
  export FUZZ_FOLDER
  export -f fuzz_one
  printf '%s\n' "$@" | xargs -n 1 -P "$(job_count)" bash -c 'fuzz_one "$@"' - "$seconds" ||
    fail "the fuzzer found a fault"
}
