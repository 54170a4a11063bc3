#!/bin/sh
# Usage: prove.sh sequencer|link base|induction|cover [RTL FOLDER]
# The properties are proved for all time when both base and induction pass.
set -eu
block=$1
rtl=${3:-$(dirname "$0")/..}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The link's checksum makes each further step dear.
depth=10
[ "$block" = link ] && depth=5

case $2 in
base) define='' steps="-t $depth" ;;
induction) define='' steps="-i -t $depth" ;;
cover) define=-DCOVER steps='-c -t 48' ;;
*) echo "expected base, induction or cover, found $2" >&2 && exit 2 ;;
esac

# Without async2sync or clk2fflogic every register steps together, as the tied clocks of a board make them.
cd "$rtl"
yosys -q -p "read_verilog -sv -formal -Iproofs $define $(echo nq_*.v); hierarchy -top nq_$block; proc; flatten;
  prep -top nq_$block; dffunmap; write_smt2 $work/design.smt2"
# shellcheck disable=SC2086 # the steps are several words
timeout 300 yosys-smtbmc -s z3 --unroll --noprogress $steps "$work/design.smt2"
