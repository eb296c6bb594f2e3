#!/bin/sh
# Stands in for `cc`. Psi asks it the same question for every program, and that takes longer than
# the analysis of a small one.
answer="$0 $*"
if [ ! -e "$answer.out" ]; then
    $COMPILER "$@" >"$0.$$.out" 2>"$0.$$.err" || exit
    mv "$0.$$.err" "$answer.err" && mv "$0.$$.out" "$answer.out"
fi
cat "$answer.out" && exec cat "$answer.err" >&2
