#!/bin/sh
# usage: run-test.sh PROGRAM
# Runs a cmocka program, and prints a line for it and one for each test that it skipped. Its whole
# output goes to PROGRAM.log, and is shown if it fails or if V is 1.
# PROGRAM.result gets the line "PASSED FAILED SKIPPED PROGRAM".
set -eu
program=${1:?usage: run-test.sh PROGRAM}

status=0
CMOCKA_MESSAGE_OUTPUT=STDOUT "$program" >"$program.log" 2>&1 </dev/null || status=$?

awk -v program="$program" -v status="$status" -v verbose="${V:-}" '
    { output[NR] = $0 }
    /\[ RUN      \] / { failed += (test != ""); test = $NF; reason = "no reason given" }
    /^skipped: / { reason = substr($0, 10) }
    /\[=+\] [0-9]+ test\(s\) run/ { finished = 1 }
    # The summary repeats the verdicts, so only the first one after a RUN counts.
    test == "" { next }
    /\[       OK \] / { passed++; test = "" }
    /\[  FAILED  \] / { failed++; test = "" }
    /\[  SKIPPED \] / { skips[++skipped] = test ": " reason; test = "" }
    END {
        # A crash counts as a failure, and so does an error at exit such as a leak.
        if (test != "" || !finished || (status != 0 && !failed)) {
            failed++
            ending = ", ended with status " status (test == "" ? "" : " in " test)
        }
        printf "  %s  %s (%d of %d%s)\n", failed ? "FAIL" : passed ? "PASS" : "SKIP", program,
            passed, passed + failed + skipped, ending
        for (i = 1; i <= skipped; i++)
            print "        skipped " skips[i]
        for (i = 1; i <= NR && (failed || verbose == 1); i++)
            print output[i]
        print passed + 0, failed + 0, skipped + 0, program > (program ".result")
    }' "$program.log" >"$program.report"

# The lock keeps apart the reports of programs that end together.
flock "$0" cat "$program.report"
