/* The targets of daex_convert. Each is defined in the folder of its tool. */
#ifndef DAEX_WRITE_TARGETS_H
#define DAEX_WRITE_TARGETS_H

#include "write/adapt/target.h"

extern const daex_target_writer daex_spaceex_writer, daex_cora_writer, daex_cora_script_writer,
    daex_hyst_writer, daex_julia_writer, daex_flowstar_writer, daex_modelica_writer;

/* Hyst prints its models for Flow*, and so reserves these words too. */
#define DAEX_FLOWSTAR_WORDS                                                                        \
    "mode init in visualize end setting order min max interval octagon grid plot tm time modes "   \
    "jumps inv guard reset start output unsafe exp sin cos log sqrt cutoff precision gnuplot "     \
    "matlab par uncertain step true false local_t "

#endif
