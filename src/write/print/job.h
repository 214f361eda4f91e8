/* What the files of one conversion share. */
#ifndef DAEX_WRITE_PRINT_JOB_H
#define DAEX_WRITE_PRINT_JOB_H

#include "base/output.h"
#include "write/adapt/adapted.h"

struct daex_job {
    daex_context *ctx;
    const daex_system *system;
    const daex_convert_options *options;
    const daex_target_writer *target;
    const char *path;
    const daex_adapted *adapted;     /* NULL if the target writes the DAE itself */
    const daex_automaton *automaton; /* that of `adapted` */

    daex_notes notes;
    daex_outputs outputs;
    daex_names files;
    int overridden;         /* how many templates came from the user's folder */
    daex_conversion result; /* a target that writes the DAE itself fills in the counts */
};

#endif
