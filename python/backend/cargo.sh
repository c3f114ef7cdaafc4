#!/bin/sh
# Stands in for Cargo while maturin builds the wheel.
#
# maturin would build the extension alone, which leaves out the programs and resolves other features, so that Arrow and
# Parquet would be compiled again. This builds the whole workspace as `make build` does, and shares its intermediate
# files. The results go to a folder of their own, since this mesh-gen is not linked to Gmsh.
set -eu
export CARGO="$REAL_CARGO"
[ "$1" = rustc ] || exec "$CARGO" "$@"

refuse() {
  echo "error: fluctfem's wheel cannot be built with $1, which the four programs would not follow" >&2
  exit 2
}

# Sorts maturin's arguments. Those that are passed on hold no spaces.
read_arguments() {
  while [ $# -gt 0 ]; do
    case $1 in
    --release | --lib | --locked) ;;
    --manifest-path | --message-format | --crate-type) shift ;;
    --profile) [ "$2" = release ] || refuse "$1 $2" && shift ;;
    --features) [ "$2" = extension ] || refuse "$1 $2" && shift ;;
    --target) triple=$2 passed="$passed $1 $2" && shift ;;
    --jobs | --color) passed="$passed $1 $2" && shift ;;
    --offline | --frozen | --quiet | --verbose | -v*) passed="$passed $1" ;;
    --) [ $# = 1 ] || has_compiler_flags=yes && break ;;
    *) refuse "$1" ;;
    esac
    shift
  done
}
triple= passed= has_compiler_flags=
shift
read_arguments "$@"

target=${CARGO_TARGET_DIR:-$PWD/target}
case $target in /*) ;; *) target=$PWD/$target ;; esac
export CARGO_BUILD_BUILD_DIR="$target" CARGO_TARGET_DIR="$target/wheel" MAKEFLAGS=
build="build --locked --release --workspace$passed"
if [ "$has_compiler_flags" ]; then
  # Such as the linker's on macOS. They are for the extension alone, which must then be built as maturin says.
  "$CARGO" $build >&2
  "$CARGO" rustc "$@"
else
  "$CARGO" $build --features fluctfem-python/extension --message-format json-render-diagnostics
fi
for program in mesh-gen assemble simulate analyze; do
  install -m 755 "$CARGO_TARGET_DIR/$triple/release/$program" "$WHEEL_SCRIPTS/"
  # This machine's strip may not know another's programs, which then stay larger.
  strip "$WHEEL_SCRIPTS/$program" 2>/dev/null || true
done
