# shellcheck shell=bash
# The toolchains and linters of the example workers in Go, JavaScript and Java, and of the web pages.

WORKERS=examples/workers
JAVA_FORMAT_VERSION=1.28.0 # The last that runs on JDK 17.

# need_command COMMAND PACKAGE...: a toolchain need not have come from Debian's packages.
need_command() {
  command -v "$1" >/dev/null || need_packages "${@:2}"
}

need_go() {
  need_command go golang-go ca-certificates && need_packages libprotobuf-dev protobuf-compiler
}

need_node() {
  need_command npm nodejs npm ca-certificates
}

need_java() {
  need_command javac default-jdk-headless && need_command mvn maven
}

# The tests name what they have to skip, so one that cannot be installed stops nothing here.
need_toolchains() {
  local language
  for language in go node java; do
    ("need_$language") || say "could not install the toolchain for $language"
  done
}

# node_tool FOLDER NAME ARG...: runs a tool of the Node worker's lock file in FOLDER.
node_tool() (
  local -r folder=$PWD/$1 tool=$PWD/$WORKERS/node/node_modules/.bin/$2
  need_node && cd "$WORKERS/node" || return
  if [[ ! -x $tool || package-lock.json -nt node_modules/.package-lock.json ]]; then
    npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error >&2 || return
  fi
  cd "$folder" && "$tool" "${@:3}"
)

maven() {
  local -r quiet=-Dorg.slf4j.simpleLogger.defaultLogLevel=warn # --quiet would hide warnings too.
  need_java && (cd "$WORKERS/java" && mvn --batch-mode "$quiet" "$@")
}

google_java_format() {
  local -r jar=$PWD/build/tools/google-java-format-$JAVA_FORMAT_VERSION-all-deps.jar
  need_java || return
  [[ -f $jar ]] || maven dependency:copy "-DoutputDirectory=${jar%/*}" \
    "-Dartifact=com.google.googlejavaformat:google-java-format:$JAVA_FORMAT_VERSION:jar:all-deps" ||
    return
  sources '*.java' | xargs -0 java -jar "$jar" "$@"
}

lint_go() (
  need_go && cd "$WORKERS/go" || return
  local changes
  changes=$(gofmt -d ./*.go 2>&1)
  [[ -z $changes ]] || fail "$changes"
  go generate && go vet .
)

run_prettier() {
  node_tool . prettier --log-level warn "$1" "$WORKERS/node/*.js" 'dashboard/**/*.{js,mjs,css}'
}

lint_node() {
  node_tool "$WORKERS/node" eslint --max-warnings 0 && node_tool dashboard eslint --max-warnings 0 &&
    run_prettier --check
}

lint_java() {
  # An earlier build's classes would hide their warnings.
  rm -rf "$WORKERS/java/target"
  google_java_format --dry-run --set-exit-if-changed && maven compile -Dmaven.compiler.failOnWarning
}

format_workers() {
  need_go
  gofmt -w "$WORKERS"/go/*.go
  run_prettier --write
  google_java_format --replace
}
