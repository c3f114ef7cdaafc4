#!/bin/sh
# Stands in for Cargo while maturin builds the wheel.
#
# maturin would build the extension alone, which leaves out the programs and resolves other features, so that Arrow and
# Parquet would be compiled again. This builds the whole workspace as `make build` does, and shares its intermediate
# files. The results go to a folder of their own, since this mesh-gen is not linked to Gmsh.
set -eu
export CARGO="$REAL_CARGO"
[ "$1" = rustc ] || exec "$CARGO" "$@"

target=${CARGO_TARGET_DIR:-$PWD/target}
case $target in /*) ;; *) target=$PWD/$target ;; esac
CARGO_BUILD_BUILD_DIR=$target MAKEFLAGS= "$CARGO" build --locked --release --workspace \
  --features fluctfem-python/extension --target-dir "$target/wheel" --message-format json-render-diagnostics
for program in mesh-gen assemble simulate analyze; do
  install -m 755 -s "$target/wheel/release/$program" "$WHEEL_SCRIPTS/"
done
