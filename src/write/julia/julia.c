/* SpaceEx files as JuliaReach's SpaceExParser reads them. */
#include "write/print/sspaceex.h"
#include "write/targets.h"

/* Keywords, and the constants of SymEngine's parser. */
#define JULIA_WORDS                                                                                \
    "baremodule begin break catch const continue do else elseif end export finally for function "  \
    "global if import in isa let local macro module quote return struct try using where while "    \
    "e E I pi oo inf zoo nan EulerGamma Catalan GoldenRatio True False "

static daex_status caution(daex_context *ctx, const daex_adapted *adapted)
{
    if (!daex_adapted_inputs(adapted))
        return DAEX_OK;
    return daex_notes_add(ctx, adapted->notes, DAEX_NOTICE, DAEX_NOWHERE,
                          "SpaceExParser makes the flow's constants the last column of B, but "
                          "puts their input, 1, first in U: reorder one of the two");
}

const daex_target_writer daex_julia_writer = {
    .tool = "SpaceExParser",
    .write = daex_sspaceex_write,
    .reserved = DAEX_SSPACEEX_WORDS JULIA_WORDS,
    .has_invariant = true,
    .without_sets = DAEX_SSPACEEX_WITHOUT_SETS,
    .caution = caution,
};
